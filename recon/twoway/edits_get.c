#include <string.h>

#include "fsscan/disk/tempfile.h"
#include "fsscan/tree/snapshot.h"
#include "recon/twoway/edits.h"
#include "recon/twoway/version.h"
#include "recon/wire/packed.h"
#include "recon/wire/records.h"

struct reader_of_edits {
	struct tree_index *tree;
	bool is_amendments;
	struct cursor edits, digests;
	struct buf room;
	struct record_state records;
	struct renaming renaming;
	struct arena strings;
	size_t next; /* in the base */
	struct index_reader base;
};

static void reader_of_edits_free(struct reader_of_edits *reader)
{
	buf_free(&reader->room);
	record_state_free(&reader->records);
	renaming_free(&reader->renaming);
	arena_free(&reader->strings);
}

static dr_status add(struct reader_of_edits *reader, const struct entry *version)
{
	const struct tree_index *base = reader->base.index;
	struct tree_index *tree = reader->tree;
	if (!index_would_be_last(tree, version->path))
		return DR_MALFORMED;
	const uint64_t bytes = tree->path_bytes + tree->contents.strings.taken_bytes;
	const uint64_t known_bytes = base->path_bytes + base->contents.strings.taken_bytes;
	return tree_strings_fit(bytes > known_bytes ? bytes - known_bytes : 0, tree->count)
	               ? index_append_copy(tree, version)
	               : DR_LIMIT;
}

static dr_status add_at(struct reader_of_edits *reader, struct entry version, const char *path)
{
	version.path = path;
	return path && path_is_valid(path) && !tempfile_is_name(path_name(path), NULL)
	               ? add(reader, &version)
	               : DR_MALFORMED;
}

static dr_status pass(struct reader_of_edits *reader, size_t count, bool keeps)
{
	dr_status status = count <= reader->base.index->count - reader->next ? DR_OK : DR_MALFORMED;
	for (size_t i = 0; keeps && status == DR_OK && i < count; i++)
		status = add(reader, index_read(&reader->base, reader->next + i));
	reader->next += count;
	return status;
}

static dr_status take_entry(struct reader_of_edits *reader)
{
	struct record record;
	dr_status status = record_get(&reader->records, &reader->edits, &reader->digests,
	                              &reader->strings, &record);
	if (status != DR_OK)
		return status;
	const struct entry *entry = &record.entry;
	struct entry version = version_of(entry, entry->meta.mode != MODE_UNKNOWN);
	if (version.kind != entry->kind ||
	    (!entry->path && (record.paired || reader->next == reader->base.index->count)))
		return DR_MALFORMED;
	version.flags |= reader->is_amendments && version_is_skipped(&version) ? ENTRY_ABSENT : 0;
	return add_at(reader, version,
	              entry->path ? entry->path : index_read(&reader->base, reader->next++)->path);
}

static dr_status take_renamed(struct reader_of_edits *reader, size_t count)
{
	const size_t base_count = reader->base.index->count;
	const size_t first = cursor_bounded(&reader->edits, base_count);
	const char *path = record_get_path(&reader->records.path, &reader->edits);
	if (!path || !cursor_require(&reader->edits, count <= base_count - first))
		return path ? DR_MALFORMED : DR_NO_MEMORY;
	dr_status status =
		renaming_learn(&reader->renaming, index_read(&reader->base, first)->path, path);
	for (size_t i = 0; status == DR_OK && i < count; i++) {
		const struct entry *old = index_read(&reader->base, first + i);
		status = add_at(reader, *old,
		                i ? renaming_apply(&reader->renaming, old->path) : path);
	}
	return status;
}

static dr_status take_edit(struct reader_of_edits *reader)
{
	const uint64_t head =
		cursor_bounded(&reader->edits, (uint64_t)TREE_MOST_ENTRIES * EDIT_COUNT);
	const size_t count = head / EDIT_COUNT + 1;
	if (cursor_failed(&reader->edits))
		return DR_MALFORMED;
	if (head % EDIT_COUNT == EDIT_ENTRY)
		return count == 1 ? take_entry(reader) : DR_MALFORMED;
	return head % EDIT_COUNT == EDIT_RENAME
	               ? take_renamed(reader, count)
	               : pass(reader, count, head % EDIT_COUNT == EDIT_KEEP);
}

static dr_status get(const struct tree_index *base, bool is_amendments, struct cursor *in,
                     struct tree_index *tree)
{
	DR_AUTO(reader_of_edits_free)
	struct reader_of_edits reader = { tree, is_amendments,
		                          .records.hash = base->contents.hash };
	index_reader_init(&reader.base, base);
	tree->contents.hash = base->contents.hash;
	dr_status status = packed_get(in, WIRE_MOST_MESSAGE_BYTES, &reader.room, &reader.edits);
	reader.digests = cursor_sized(in);
	while (status == DR_OK && cursor_left(&reader.edits))
		status = take_edit(&reader);
	if (status == DR_OK)
		status = pass(&reader, base->count - reader.next, true);
	return status == DR_OK && (cursor_failed(in) || cursor_left(&reader.digests)) ? DR_MALFORMED
	                                                                              : status;
}

/* In tree order, the folder that holds an entry is the entry before it, or lies above that. */
static dr_status check_folders(const struct tree_index *tree)
{
	DR_AUTO(buf_free) struct buf last = { 0 };
	struct index_reader reader;
	index_reader_init(&reader, tree);
	bool last_is_folder = false;
	for (size_t i = 0; i < tree->count; i++) {
		const struct entry *entry = index_read(&reader, i);
		const size_t length = path_parent_length(entry->path);
		const bool is_held = i && length <= last.size &&
		                     memcmp(entry->path, last.data, length) == 0 &&
		                     (length == last.size ? last_is_folder
		                                          : !length || last.data[length] == '/');
		if (!is_held && (i || *entry->path || !entry_is_folder(entry)))
			return DR_MALFORMED;
		if (!buf_set_string(&last, entry->path, strlen(entry->path)))
			return DR_NO_MEMORY;
		last_is_folder = entry_is_folder(entry);
	}
	return DR_OK;
}

dr_status edits_get(const struct tree_index *base, struct cursor *in, struct tree_index *tree)
{
	dr_status status = get(base, false, in, tree);
	return status == DR_OK ? check_folders(tree) : status;
}

dr_status amendments_get(enum digest_kind hash, struct cursor *in, struct tree_index *amendments)
{
	return get(&(struct tree_index){ .contents.hash = hash }, true, in, amendments);
}
