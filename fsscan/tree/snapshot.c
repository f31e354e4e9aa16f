#include "fsscan/tree/snapshot.h"

#include <string.h>

#include "fsscan/tree/zipper.h"

enum {
	/* Each change copies the recent amendments, and to settle them copies the whole tree. */
	MOST_RECENT_ENTRIES = 2048
};

static dr_status overlay(const struct tree_index *under, const struct tree_index *over,
                         bool keeps_absent, struct tree_index *result)
{
	struct zipper both;
	zipper_init(&both, under, over, NULL);
	result->contents.hash = under->contents.hash;
	dr_status status = DR_OK;
	while (status == DR_OK && zipper_next(&both)) {
		const struct entry *entry = both.entries[both.entries[1] != NULL];
		if (keeps_absent || !entry_is_absent(entry))
			status = index_append_copy(result, entry);
	}
	return status;
}

dr_status index_amend(const struct tree_index *tree, const struct tree_index *amendments,
                      struct tree_index *result)
{
	return overlay(tree, amendments, false, result);
}

dr_status amendments_join(const struct tree_index *earlier, const struct tree_index *later,
                          struct tree_index *result)
{
	return overlay(earlier, later, true, result);
}

struct snapshot snapshot_for(enum digest_kind hash)
{
	return (struct snapshot){ index_for(hash), index_for(hash), 0 };
}

void snapshot_free(struct snapshot *snapshot)
{
	tree_index_free(&snapshot->settled);
	tree_index_free(&snapshot->recent);
}

static dr_status overlay_in_place(struct tree_index *under, const struct tree_index *over,
                                  bool keeps_absent)
{
	struct tree_index result = { 0 };
	dr_status status = overlay(under, over, keeps_absent, &result);
	tree_index_free(status == DR_OK ? under : &result);
	if (status == DR_OK)
		*under = result;
	return status;
}

static bool counts_as_file(const struct entry *entry)
{
	return entry && !entry_is_folder(entry) && !entry_is_absent(entry);
}

static dr_status settle(struct snapshot *snapshot, const struct tree_index *amendments)
{
	if (!amendments->count)
		return DR_OK;
	dr_status status = overlay_in_place(&snapshot->settled, amendments, false);
	struct index_reader reader;
	index_reader_init(&reader, &snapshot->settled);
	snapshot->file_count = 0;
	for (size_t i = 0; i < snapshot->settled.count; i++)
		snapshot->file_count += counts_as_file(index_read(&reader, i));
	return status;
}

static dr_status settle_recent(struct snapshot *snapshot)
{
	dr_status status = settle(snapshot, &snapshot->recent);
	tree_index_free(&snapshot->recent);
	snapshot->recent = index_for(snapshot->settled.contents.hash);
	return status;
}

static void count_files(struct snapshot *snapshot, const struct tree_index *amendments)
{
	struct index_reader reader;
	index_reader_init(&reader, amendments);
	for (size_t i = 0; i < amendments->count; i++) {
		const struct entry *entry = index_read(&reader, i);
		struct entry copy;
		const struct entry *before = index_entry_at(&snapshot->recent, entry->path, &copy);
		before = before ? before : index_entry_at(&snapshot->settled, entry->path, &copy);
		snapshot->file_count += counts_as_file(entry);
		snapshot->file_count -= counts_as_file(before);
	}
}

dr_status snapshot_amend(struct snapshot *snapshot, const struct tree_index *amendments)
{
	dr_status status = snapshot->recent.count + amendments->count > MOST_RECENT_ENTRIES
	                           ? settle_recent(snapshot)
	                           : DR_OK;
	if (status != DR_OK || amendments->count > MOST_RECENT_ENTRIES)
		return status == DR_OK ? settle(snapshot, amendments) : status;
	count_files(snapshot, amendments);
	return overlay_in_place(&snapshot->recent, amendments, true);
}

static dr_status extract(const struct tree_index *tree, const struct focus_points *points,
                         struct tree_index *part)
{
	struct index_reader reader;
	index_reader_init(&reader, tree);
	dr_status status = DR_OK;
	for (size_t i = 0; status == DR_OK && i < points->count; i++) {
		const struct focus_point point = points->items[i];
		for (size_t position = index_find_from(&reader, point.path);
		     status == DR_OK && position < tree->count; position++) {
			const struct entry *entry = index_read(&reader, position);
			if (strcmp(entry->path, point.path) != 0 &&
			    !(point.depth == FOCUS_ALL && path_below(entry->path, point.path)))
				break;
			status = index_append(part, entry);
		}
	}
	return status;
}

dr_status index_keep_focus(struct tree_index *tree, const struct focus *focus)
{
	DR_AUTO(vec_free) struct focus_points points = { 0 };
	DR_AUTO(tree_index_free) struct tree_index part = { .contents = index_empty_part(tree) };
	dr_status status = focus_list(focus, &points);
	if (status == DR_OK)
		status = extract(tree, &points, &part);
	if (status == DR_OK)
		index_succeed(tree, &part);
	return status;
}

dr_status snapshot_read(struct snapshot *snapshot, const struct focus *focus,
                        struct snapshot_part *part)
{
	snapshot_part_free(part);
	part->tree = focus_is_whole(focus) ? &snapshot->settled : &part->copy;
	if (focus_is_whole(focus))
		return settle_recent(snapshot);

	DR_AUTO(vec_free) struct focus_points points = { 0 };
	DR_AUTO(tree_index_free)
	struct tree_index settled = index_for(snapshot->settled.contents.hash);
	DR_AUTO(tree_index_free)
	struct tree_index recent = index_for(snapshot->settled.contents.hash);
	dr_status status = focus_list(focus, &points);
	if (status == DR_OK)
		status = extract(&snapshot->settled, &points, &settled);
	if (status == DR_OK)
		status = extract(&snapshot->recent, &points, &recent);
	return status == DR_OK ? index_amend(&settled, &recent, &part->copy) : status;
}

void snapshot_part_free(struct snapshot_part *part)
{
	tree_index_free(&part->copy);
}

static dr_status replace(struct snapshot *snapshot, const struct focus *focus,
                         enum focus_depth least, const struct tree_index *tree)
{
	const enum digest_kind hash = snapshot->settled.contents.hash;
	if (focus_is_whole(focus)) {
		snapshot_free(snapshot);
		*snapshot = snapshot_for(hash);
		return settle(snapshot, tree);
	}

	DR_AUTO(snapshot_part_free) struct snapshot_part old = { 0 };
	DR_AUTO(tree_index_free) struct tree_index amendments = index_for(hash);
	struct zipper both;
	dr_status status = snapshot_read(snapshot, focus, &old);
	for (zipper_init(&both, old.tree, tree, NULL); status == DR_OK && zipper_next(&both);) {
		const struct entry absent = entry_absent_at(both.path);
		if (focus_depth(focus, both.path) >= least)
			status = index_append(&amendments,
			                      both.entries[1] ? both.entries[1] : &absent);
	}
	return status == DR_OK ? snapshot_amend(snapshot, &amendments) : status;
}

dr_status snapshot_replace(struct snapshot *snapshot, const struct focus *focus,
                           const struct tree_index *tree)
{
	return replace(snapshot, focus, FOCUS_WAY, tree);
}

dr_status snapshot_replace_ends(struct snapshot *snapshot, const struct focus *focus,
                                const struct tree_index *tree)
{
	return replace(snapshot, focus, FOCUS_ENTRY, tree);
}
