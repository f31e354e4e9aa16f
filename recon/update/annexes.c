#include "recon/update/annexes.h"

#include <fcntl.h>
#include <string.h>

#include "base/os/folders.h"

static dr_status open_annex(struct endpoint *destination, const char *folder, struct root *annex,
                            struct dr_error *trouble)
{
	DR_AUTO(buf_free) struct buf path = { 0 };
	dr_status status = endpoint_locate(destination, folder, &path);
	if (status == DR_OK)
		status = root_open_folder(annex, destination->host->root, (char *)path.data,
		                          trouble);
	if (status != DR_OK)
		dr_close(&annex->fd);
	return status;
}

/* Its place is taken even if it cannot be opened, or `folder` is NULL. */
static dr_status add_annex(struct endpoint *destination, const char *folder, bool may_be_root,
                           struct dr_error *trouble)
{
	DR_AUTO(root_free) struct root annex = endpoint_side_root(destination);
	struct root own_folder = { .fd = destination->root.fd, .name = "." };
	dr_status status = folder ? open_annex(destination, folder, &annex, trouble) : DR_OK;
	if (!may_be_root && root_id(&annex) == root_id(&own_folder))
		dr_close(&annex.fd);
	if (!vec_push(&destination->root.routes.annexes, annex.fd))
		return DR_NO_MEMORY;
	annex.fd = -1;
	return status;
}

dr_status annexes_open(struct endpoint *destination, struct dr_error *error)
{
	const struct extension *extension = &destination->options->extension;
	const char *partial_dir = extension->partial_dir;
	for (size_t i = 0; i < extension->reference_count; i++) {
		struct dr_error notice = { 0 };
		if (add_annex(destination, extension->references[i], false, &notice) ==
		    DR_NO_MEMORY)
			return DR_NO_MEMORY;
		notice.status = DR_OK;
		if (notice.cause[0])
			progress_warn(&destination->callbacks, &notice);
	}

	bool is_dry_run = destination->options->flags & RECON_DRY_RUN;
	dr_status status =
		add_annex(destination, is_dry_run ? NULL : extension->temp_dir, true, error);
	if (status != DR_OK)
		return status == DR_UNUSABLE ? (error->status = DR_USAGE) : status;
	if (!extension->temp_dir && manner_has(destination->options, MANNER_IN_PLACE))
		destination->root.routes.annexes.items[annex_of_temp_files(destination)] =
			open(endpoint_temp_folder(destination),
		             OS_LOOKUP_ONLY | O_DIRECTORY | O_CLOEXEC);
	status = add_annex(destination, partial_dir && partial_dir[0] == '/' ? partial_dir : NULL,
	                   false, &(struct dr_error){ 0 });
	return status == DR_NO_MEMORY ? status : DR_OK;
}

const char *annexes_tree_path(const struct endpoint *destination, const char *held_path)
{
	if (annex_number(held_path) >= destination->options->extension.reference_count)
		return NULL;
	const char *rest = held_path + ANNEX_PREFIX_BYTES;
	return *rest && root_is_folder(&destination->root) ? rest + 1 : "";
}

/* The destination's index, and then those of the annexes. */
struct indexes {
	struct tree_index all[1 + MOST_ANNEXES];
	size_t count;
};

static void indexes_free(struct indexes *indexes)
{
	while (indexes->count > 1)
		tree_index_free(&indexes->all[--indexes->count]);
}

static dr_status scan_annex(const struct endpoint *destination, size_t number,
                            struct tree_index *index, struct dr_error *error)
{
	const struct routes *routes = &destination->root.routes;
	bool is_reference = number < annex_of_temp_files(destination);
	struct root root = { .fd = routes->annexes.items[number],
		             .name = is_reference ? destination->root.name : ".",
		             .routes = { .listed_name = routes->listed_name,
		                         .real_name = routes->real_name } };
	const struct scan_options *own = &destination->scan;
	struct scan_options options = {
		.flags = own->flags & ~(unsigned)(SCAN_DELETES | SCAN_GITIGNORE),
		.hash = own->hash,
		.filter = is_reference ? own->filter : NULL,
		.cache_folder = is_reference ? own->cache_folder : NULL,
		.jail = own->jail,
		.threads = own->threads,
		.started_ns = own->started_ns,
		.callbacks = own->callbacks,
		.alterer = own->alterer,
	};
	dr_status status = number == annex_of_temp_files(destination)
	                           ? DR_OK
	                           : scan_tree(&root, &options, index, error);
	routes_free(&root.routes);
	index->contents.root = NULL;
	return status;
}

static bool is_shadowed(const struct indexes *indexes, size_t count, const char *path)
{
	struct entry found;
	for (size_t i = 0; i < count; i++)
		if (indexes->all[i].count && index_entry_at(&indexes->all[i], path, &found))
			return true;
	return false;
}

static dr_status append_annex(const struct endpoint *destination, struct indexes *indexes,
                              size_t number, struct tree_index *merged)
{
	struct tree_index *index = &indexes->all[number + 1];
	struct annex_path prefix = annex_path(number);
	bool is_reference = number < annex_of_temp_files(destination);
	const char *top =
		root_is_folder(&destination->root) || !is_reference ? "" : destination->root.name;
	DR_AUTO(buf_free) struct buf path = { 0 };
	struct index_reader reader;
	index_reader_init(&reader, index);
	arena_adopt(&merged->contents.strings, &index->contents.strings);
	dr_status status = DR_OK;
	for (size_t i = 0; status == DR_OK && i < index->count; i++) {
		struct entry entry = *index_read(&reader, i);
		if (entry.flags & (ENTRY_LEFTOVER | ENTRY_UNREADABLE))
			continue;
		entry.flags = (entry.flags & ~(uint32_t)ENTRY_MOUNT) | ENTRY_REFERENCE;
		if (is_reference && is_shadowed(indexes, number + 1, entry.path))
			entry.flags |= ENTRY_EXCLUDED;
		if (entry.kind == ENTRY_HARD_LINK)
			entry.target = path_join(&path, prefix.text, entry.target)
			                       ? arena_string(&merged->contents.strings, path.data,
			                                      path.size)
			                       : NULL;
		entry.path = path_join(&path, prefix.text, *entry.path ? entry.path : top);
		status = entry.path && (entry.kind != ENTRY_HARD_LINK || entry.target)
		                 ? index_append(merged, &entry)
		                 : DR_NO_MEMORY;
	}
	return status;
}

static dr_status append_own(const struct tree_index *held, size_t first, size_t end,
                            struct tree_index *merged)
{
	struct index_reader reader;
	index_reader_init(&reader, held);
	dr_status status = DR_OK;
	for (size_t i = first; status == DR_OK && i < end; i++)
		status = index_append(merged, index_read(&reader, i));
	return status;
}

/* In tree order, the annexes come right after the root. */
dr_status annexes_scan(struct endpoint *destination, struct tree_index *held,
                       struct dr_error *error)
{
	const struct routes *routes = &destination->root.routes;
	if (!routes->annexes.count ||
	    (!destination->options->extension.reference_count &&
	     routes->annexes.items[annex_of_partial_files(destination)] < 0))
		return DR_OK;
	DR_AUTO(indexes_free) struct indexes indexes = { .all[0] = *held, .count = 1 };
	DR_AUTO(tree_index_free) struct tree_index merged = { .contents = index_empty_part(held) };
	struct entry root;
	size_t root_count = held->count && index_entry_at(held, "", &root);
	dr_status status = append_own(held, 0, root_count, &merged);
	for (size_t i = 0; status == DR_OK && i < routes->annexes.count; i++) {
		status = scan_annex(destination, i, &indexes.all[indexes.count++], error);
		if (status == DR_OK)
			status = append_annex(destination, &indexes, i, &merged);
	}
	if (status == DR_OK)
		status = append_own(held, root_count, held->count, &merged);
	if (status == DR_OK)
		index_succeed(held, &merged);
	return status;
}
