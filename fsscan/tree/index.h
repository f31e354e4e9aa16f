/* A whole tree in little memory: about 40 bytes an entry, where a `struct tree` takes 130. Entries
 * are packed, each against the one before, and are unpacked one at a time or for a part of the
 * tree. An entry is known by its position. */
#pragma once

#include "base/bitmap.h"
#include "fsscan/tree/tree.h"

/* What an entry is packed against. */
struct index_context {
	struct entry entry;
	size_t path_length;
};

struct index_block {
	uint8_t *data;
	size_t bytes;
};

/* A zeroed one is empty. */
struct tree_index {
	size_t count;
	uint64_t path_bytes, file_bytes; /* of all entries */
	/* Has the root, the store and the hash, and owns all targets and xattrs. It has no entries,
	 * but serves to read any of the files. */
	struct tree contents;

	VEC(struct index_block) blocks; /* full ones */
	struct buf open_block, last_path;
	struct index_context last;
	unsigned replacement_count;
};

void tree_index_free(struct tree_index *index);

/* Appends an entry, which must come last in tree order. It copies the path; the target and the
 * xattrs must last as long as the index, as those in `contents.strings` do. */
DR_MUST_CHECK dr_status index_append(struct tree_index *index, const struct entry *entry);
/* The same for an entry of any other tree: it copies the target too, and leaves the xattrs out. */
DR_MUST_CHECK dr_status index_append_copy(struct tree_index *index, const struct entry *entry);
bool index_would_be_last(const struct tree_index *index, const char *path);
/* Puts `entry` in place of the one with its path, on the same terms. */
DR_MUST_CHECK dr_status index_replace(struct tree_index *index, size_t position,
                                      const struct entry *entry);
/* The same for each entry of `part`, which index_extract() made from these positions. */
DR_MUST_CHECK dr_status index_put_back(struct tree_index *index, const struct indices *positions,
                                       const struct tree *part);
/* Frees entries before `position`, which must never be read again. */
void index_forget_before(struct tree_index *index, size_t position);
/* Fills an empty index from a finished tree, and leaves the tree empty. */
DR_MUST_CHECK dr_status index_adopt_tree(struct tree_index *index, struct tree *tree);
/* Puts an index that borrows this one's targets and xattrs in its place, and leaves that empty. */
void index_succeed(struct tree_index *index, struct tree_index *successor);
/* Drops all entries but those at these positions. */
DR_MUST_CHECK dr_status index_keep(struct tree_index *index, const struct bitmap *kept);

/* The entry with this path, or NULL, as a copy that has `path` itself. */
const struct entry *index_entry_at(const struct tree_index *index, const char *path,
                                   struct entry *copy);

/* It is too large to copy or to clear, and needs no freeing. One for each thread. */
struct index_reader {
	const struct tree_index *index;
	size_t next_position, offset;
	unsigned replacement_count;
	struct index_context last;
	char path[PATH_MOST_BYTES + 1];
};

void index_reader_init(struct index_reader *reader, const struct tree_index *index);
/* The entry and its path are valid until the next call. It is quickest in rising order. */
const struct entry *index_read(struct index_reader *reader, size_t position);
/* The position of `path`, or TREE_NOT_FOUND. `path` must not be the reader's own. */
size_t index_find(struct index_reader *reader, const char *path);

/* The position of the first entry that does not come before `path`, on the same terms. */
size_t index_find_from(struct index_reader *reader, const char *path);

/* An empty tree for entries of `index`, which borrows its root. It has no store: read files
 * through `index->contents`. */
struct tree index_empty_part(const struct tree_index *index);
/* Appends to `part` the entries at these positions, or all if that is NULL. */
DR_MUST_CHECK dr_status index_extract(const struct tree_index *index,
                                      const struct indices *positions, struct tree *part);
/* Turns the index back into a whole tree, which was empty, and leaves the index empty. */
DR_MUST_CHECK dr_status index_to_tree(struct tree_index *index, struct tree *tree);
