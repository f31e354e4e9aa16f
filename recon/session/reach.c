#include "recon/session/reach.h"

#include <string.h>

#include "fsscan/filter/merge.h"
#include "recon/wire/packed.h"
#include "recon/wire/records.h"

enum pick_trait {
	PICKS_INCLUDE_ROOT = 1 << 0,
	PICKS_ARE_LONE = 1 << 1,
	PICK_IS_FOLDER = 1 << 2, /* the lone one */
	ALL_PICK_TRAITS = (1 << 3) - 1,
};

bool reach_needs_scan(const struct run *run)
{
	return filter_has_folder_rules(run->options.filter) ||
	       manner_has(&run->options, MANNER_KEEP_FOLDER_LINKS);
}

static bool is_told(const struct run *run)
{
	return reach_needs_scan(run) || manner_has(&run->options, MANNER_AS_RSYNC);
}

bool reach_is_empty(const struct run *run)
{
	return filter_has_picks(run->options.filter) && !filter_listed(run->options.filter, 0);
}

static void put_folders(const struct tree_index *tree, struct buf *out)
{
	DR_AUTO(buf_free) struct buf last = { 0 };
	struct index_reader reader;
	index_reader_init(&reader, tree);
	for (size_t i = 1; i < tree->count; i++) {
		const struct entry *entry = index_read(&reader, i);
		if (entry_may_be_folder(entry))
			record_put_path(&last, entry->path, out);
	}
}

dr_status reach_put(const struct run *run, const struct endpoint *source,
                    const struct tree_index *tree, struct buf *out)
{
	const struct filter *filter = run->options.filter;
	const struct source_set *sources = &source->sources;
	DR_AUTO(buf_free) struct buf body = { 0 };
	if (!is_told(run))
		return DR_OK;
	if (filter_has_folder_rules(filter))
		filter_put_folder_files(filter, &body);
	if (manner_has(&run->options, MANNER_AS_RSYNC)) {
		buf_put_byte(&body, (sources->includes_root ? PICKS_INCLUDE_ROOT : 0) |
		                            (sources->is_lone ? PICKS_ARE_LONE : 0) |
		                            (sources->lone_is_folder ? PICK_IS_FOLDER : 0));
		filter_put_picks(filter, &body);
	}
	if (manner_has(&run->options, MANNER_KEEP_FOLDER_LINKS))
		put_folders(tree, &body);
	precedent_put(&run->wire->rules, out, &body);
	return buf_status(out);
}

static dr_status get_picks(struct filter *filter, struct source_set *sources, struct cursor *in)
{
	uint64_t traits = cursor_bounded(in, ALL_PICK_TRAITS);
	sources->includes_root = traits & PICKS_INCLUDE_ROOT;
	sources->is_lone = traits & PICKS_ARE_LONE;
	sources->lone_is_folder = traits & PICK_IS_FOLDER;
	dr_status status = filter_get_picks(filter, in);
	const char *first = filter_listed(filter, 0);
	cursor_require(in, !sources->is_lone || (first && *first && !strchr(first, '/') &&
	                                         !filter_listed(filter, 1)));
	return status;
}

static dr_status get_folders(struct endpoint *destination, struct cursor *in)
{
	DR_AUTO(buf_free) struct buf last = { 0 };
	struct arena *strings = &destination->sources.strings;
	dr_status status = DR_OK;
	while (status == DR_OK && cursor_left(in)) {
		uint32_t node;
		const char *path = record_get_path(&last, in);
		path = path ? arena_string(strings, path, last.size) : NULL;
		status = path ? path_tree_add(&destination->source_folders, path, &node)
		              : DR_NO_MEMORY;
		if (!tree_strings_fit(strings->taken_bytes,
		                      destination->source_folders.nodes.count))
			status = DR_LIMIT;
	}
	return status;
}

dr_status reach_get(struct run *run, struct endpoint *destination, struct cursor *in)
{
	struct filter *filter = run->options.filter;
	DR_AUTO(buf_free) struct buf room = { 0 };
	struct cursor body;
	if (!is_told(run))
		return DR_OK;
	dr_status status = precedent_get(&run->wire->rules, in, &room, &body);
	if (status == DR_OK && filter_has_folder_rules(filter))
		status = filter_get_folder_files(filter, &body);
	if (status == DR_OK && manner_has(&run->options, MANNER_AS_RSYNC))
		status = get_picks(filter, &destination->sources, &body);
	if (status == DR_OK && manner_has(&run->options, MANNER_KEEP_FOLDER_LINKS))
		status = get_folders(destination, &body);
	return status == DR_OK ? cursor_finish(&body) : status;
}
