/* Lists a source of several layers, each by itself, and lays the lists over each other. */
#include <string.h>

#include "fsscan/disk/scan_parts.h"
#include "fsscan/disk/sources.h"

struct candidate {
	struct entry entry;
	uint32_t layer;
	uint8_t following;
	bool comes_first; /* among those with its path, whatever its layer */
};

struct candidates {
	VEC(struct candidate) all;
	struct arena paths;
};

static void candidates_free(struct candidates *candidates)
{
	vec_free(&candidates->all);
	arena_free(&candidates->paths);
}

static dr_status list_layer(const struct layer *layer, const struct scan_options *whole,
                            struct root *root, struct tree_index *names, struct dr_error *error)
{
	DR_AUTO(filter_free) struct filter *filter = filter_copy_rules(whole->filter);
	struct scan_options options = *whole;
	options.filter = filter;
	if (!filter)
		return DR_NO_MEMORY;
	filter_start_picks(filter);
	dr_status status = sources_open_layer(layer->base, whole, filter, root, error);
	for (size_t i = 0; status == DR_OK && i < layer->pick_count; i++)
		status =
			filter_add_pick(filter, whole->sources->picks.items[layer->first_pick + i]);
	return status == DR_OK ? scan_list(root, &options, names, error) : status;
}

/* As in rsync, a folder wins over anything else, and otherwise the first source does. */
static dr_status add_layer(struct candidates *candidates, uint32_t number,
                           const struct scan_options *options, struct dr_error *error)
{
	const struct layer *layer = &options->sources->layers.items[number];
	DR_AUTO(root_free) struct root root = ROOT_NONE;
	DR_AUTO(tree_index_free) struct tree_index names = { 0 };
	struct index_reader reader;
	dr_status status = list_layer(layer, options, &root, &names, error);
	index_reader_init(&reader, &names);
	for (size_t i = 0; status == DR_OK && i < names.count; i++) {
		const struct entry *entry = index_read(&reader, i);
		struct candidate candidate = { *entry, number,
			                       routes_following(&root.routes, entry->path),
			                       entry_is_folder(entry) &&
			                               (i || layer->includes_root) };
		candidate.entry.path =
			arena_string(&candidates->paths, entry->path, strlen(entry->path));
		if (!candidate.entry.path || !vec_push(&candidates->all, candidate))
			status = DR_NO_MEMORY;
	}
	return status;
}

static int compare_candidates(const void *a, const void *b)
{
	const struct candidate *first = a, *second = b;
	int order = path_compare(first->entry.path, second->entry.path);
	if (!order)
		order = DR_ORDER(second->comes_first, first->comes_first);
	return order ? order : DR_ORDER(first->layer, second->layer);
}

/* Takes the row of candidates for one path. A folder holds what any of its layers has in it. */
static dr_status add_winner(const struct candidate **next, const struct candidate *end,
                            struct routes *routes, struct tree_index *names)
{
	struct candidate winner = **next;
	const char *path = winner.entry.path;
	for (; *next < end && strcmp((*next)->entry.path, path) == 0; ++*next) {
		if (!entry_is_folder(&(*next)->entry))
			continue;
		winner.following |= (*next)->following;
		winner.entry.flags &= (*next)->entry.flags | ~(uint32_t)ENTRY_UNLISTED;
	}
	dr_status status = routes_set_layer(routes, path, winner.layer);
	if (status == DR_OK && winner.following)
		status = routes_follow(routes, path, winner.following);
	return status == DR_OK ? index_append(names, &winner.entry) : status;
}

dr_status scan_list_layers(struct root *root, const struct scan_options *options,
                           struct tree_index *names, struct dr_error *error)
{
	DR_AUTO(candidates_free) struct candidates candidates = { 0 };
	dr_status status = DR_OK;
	for (uint32_t i = 0; status == DR_OK && i < options->sources->layers.count; i++)
		status = add_layer(&candidates, i, options, error);
	if (status != DR_OK)
		return status;
	vec_sort(&candidates.all, compare_candidates);
	const struct candidate *end = candidates.all.items + candidates.all.count;
	for (const struct candidate *next = candidates.all.items; status == DR_OK && next < end;)
		status = add_winner(&next, end, &root->routes, names);
	return status;
}
