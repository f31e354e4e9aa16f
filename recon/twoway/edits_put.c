#include <string.h>

#include "fsscan/tree/zipper.h"
#include "recon/twoway/edits.h"
#include "recon/twoway/version.h"
#include "recon/wire/packed.h"
#include "recon/wire/records.h"

/* A file that has left its path. It stands twice: by what it is, and by that and its name. */
struct leaver {
	uint64_t key;
	size_t position;
};

struct writer {
	VEC(struct leaver) leavers;
	struct record_state records;
	struct buf edits, digests;

	/* The edit that is not written yet, since it may grow. */
	enum edit edit;
	size_t count, first_renamed;
	struct buf first_path;
	struct renaming renaming;

	struct index_reader base;
};

static void writer_free(struct writer *writer)
{
	vec_free(&writer->leavers);
	record_state_free(&writer->records);
	buf_free(&writer->edits);
	buf_free(&writer->digests);
	buf_free(&writer->first_path);
	renaming_free(&writer->renaming);
}

/* With its time too, it is the same file as surely as in a push. */
static bool is_same_entry(const struct entry *old, const struct entry *new)
{
	return versions_equal(old, new) && !meta_differences(&old->meta, &new->meta, META_TIME);
}

static uint64_t key_of(const struct entry *file, const char *name)
{
	return hash_bytes(
		name, strlen(name),
		meta_hash(&file->meta, META_TIME | META_MODE, digest_checksum(file->digest).low));
}

static int compare_leavers(const void *a, const void *b)
{
	return DR_ORDER(((const struct leaver *)a)->key, ((const struct leaver *)b)->key);
}

static void find_leavers(struct writer *writer, const struct tree_index *tree)
{
	struct zipper both;
	for (zipper_init(&both, writer->base.index, tree, NULL); zipper_next(&both);) {
		const struct entry *old = both.entries[0];
		if (!entry_is_file(old) || versions_share_content(old, both.entries[1]))
			continue;
		const struct leaver named = { key_of(old, path_name(old->path)),
			                      both.positions[0] };
		const struct leaver nameless = { key_of(old, ""), both.positions[0] };
		writer->edits.failed |=
			!vec_push(&writer->leavers, named) || !vec_push(&writer->leavers, nameless);
	}
	vec_sort(&writer->leavers, compare_leavers);
}

static size_t find_origin(struct writer *writer, const struct entry *file, const char *name)
{
	const struct leaver wanted = { key_of(file, name), 0 };
	const size_t place = vec_first_from(&writer->leavers, &wanted, compare_leavers);
	if (place == writer->leavers.count || writer->leavers.items[place].key != wanted.key)
		return TREE_NOT_FOUND;
	const size_t position = writer->leavers.items[place].position;
	return is_same_entry(index_read(&writer->base, position), file) ? position : TREE_NOT_FOUND;
}

static void finish_edit(struct writer *writer)
{
	if (writer->count)
		buf_put_varint(&writer->edits, (writer->count - 1) * EDIT_COUNT + writer->edit);
	if (writer->count && writer->edit == EDIT_RENAME) {
		buf_put_varint(&writer->edits, writer->first_renamed);
		record_put_path(&writer->records.path, (const char *)writer->first_path.data,
		                &writer->edits);
	}
	writer->count = 0;
}

static void extend(struct writer *writer, enum edit edit)
{
	if (writer->edit != edit)
		finish_edit(writer);
	writer->edit = edit;
	writer->count++;
}

static bool continues_renaming(struct writer *writer, const struct entry *new)
{
	const size_t next = writer->first_renamed + writer->count;
	if (!writer->count || writer->edit != EDIT_RENAME || next == writer->base.index->count)
		return false;
	const struct entry *old = index_read(&writer->base, next);
	const char *path = renaming_apply(&writer->renaming, old->path);
	return path && strcmp(path, new->path) == 0 && is_same_entry(old, new);
}

static bool start_renaming(struct writer *writer, const struct entry *new)
{
	size_t origin = entry_is_file(new) ? find_origin(writer, new, path_name(new->path))
	                                   : TREE_NOT_FOUND;
	if (entry_is_file(new) && origin == TREE_NOT_FOUND)
		origin = find_origin(writer, new, "");
	if (origin == TREE_NOT_FOUND)
		return false;
	finish_edit(writer);
	writer->first_renamed = origin;
	return buf_set_string(&writer->first_path, new->path, strlen(new->path)) &&
	       renaming_learn(&writer->renaming, index_read(&writer->base, origin)->path,
	                      new->path) == DR_OK;
}

static void put_new(struct writer *writer, const struct entry *new, bool replaces)
{
	if (!replaces && (continues_renaming(writer, new) || start_renaming(writer, new))) {
		extend(writer, EDIT_RENAME);
		return;
	}
	extend(writer, EDIT_ENTRY);
	finish_edit(writer);
	record_put(&writer->records,
	           &(struct record){ *new, replaces ? 0 : RECORD_UNPAIRED, false }, 0,
	           &writer->edits, &writer->digests);
}

void edits_put(const struct tree_index *base, const struct tree_index *tree, struct buf *out)
{
	DR_AUTO(writer_free) struct writer writer = { .records.hash = tree->contents.hash };
	struct zipper both;
	index_reader_init(&writer.base, base);
	find_leavers(&writer, tree);
	for (zipper_init(&both, base, tree, NULL); zipper_next(&both);) {
		const struct entry *old = both.entries[0];
		const struct entry *new = both.entries[1];
		if (!new || versions_equal(old, new))
			extend(&writer, new ? EDIT_KEEP : EDIT_DROP);
		else
			put_new(&writer, new, old);
	}
	if (writer.edit != EDIT_KEEP)
		finish_edit(&writer);
	packed_put(out, &writer.edits);
	buf_put_sized(out, writer.digests.data, writer.digests.size);
	out->failed |= writer.digests.failed;
}
