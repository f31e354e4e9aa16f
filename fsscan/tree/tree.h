/* A tree as a sorted list of entries. It may come from a folder, an archive or a commit. */
#pragma once

#include "base/vec.h"
#include "fsscan/tree/entry.h"
#include "fsscan/tree/path.h"

enum {
	TREE_MOST_ENTRIES = 1 << 25,
	/* A peer's paths, targets and xattrs may take the first, and the second for each entry. */
	TREE_FREE_STRING_BYTES = 64 << 20,
	TREE_ENTRY_STRING_BYTES = 1024,
};

#define TREE_NOT_FOUND SIZE_MAX

/* Holds the contents of a tree that is not a folder on disk. An implementation embeds it. */
struct store {
	/* Reads exactly these bytes of a file. Must be safe from many threads at once. */
	dr_status (*read)(struct store *store, const struct entry *file, uint64_t offset,
	                  void *data, size_t bytes, struct dr_error *error);
	void (*free)(struct store *store);
};

/* A zeroed one is empty. A finished one is in path_compare() order and starts with the root,
 * which is a folder, or else the only entry. */
struct tree {
	VEC(struct entry) entries;
	struct arena strings;    /* paths, targets and xattrs */
	struct store *store;     /* owned; for the files that are ENTRY_STORED */
	const struct root *root; /* borrowed; for all others */
	enum digest_kind hash;   /* of its files' digests */
};

void tree_free(struct tree *tree);

/* Appends a copy of `entry`, with its own path and target. Its xattrs must be in `strings`
 * already. DR_LIMIT past the most entries, or for too long a path. */
DR_MUST_CHECK dr_status tree_add(struct tree *tree, const struct entry *entry);

/* The same, but borrows the path, which some tree has taken already. */
DR_MUST_CHECK dr_status tree_add_at_known_path(struct tree *tree, const struct entry *entry);

/* Whether strings of so many bytes are within the limit for so many entries. A few bytes from a
 * peer can stand for a long path. */
static inline bool tree_strings_fit(uint64_t bytes, size_t entry_count)
{
	return bytes <= TREE_FREE_STRING_BYTES + (uint64_t)entry_count * TREE_ENTRY_STRING_BYTES;
}

/* Puts the entries in order. Of those with equal paths, the one added last stays. */
DR_MUST_CHECK dr_status tree_sort(struct tree *tree);

/* The rest need a tree that is in order. */

/* The index of the entry with this path, or TREE_NOT_FOUND. */
size_t tree_find(const struct tree *tree, const char *path);

/* The entry itself, or NULL. */
const struct entry *tree_entry_at(const struct tree *tree, const char *path);

/* The index after the last entry that is below the one at `index`. */
size_t tree_end_of(const struct tree *tree, size_t index);

/* The sum of the files' sizes. */
uint64_t tree_file_bytes(const struct tree *tree);

/* Turns each name of a file but the first into an ENTRY_HARD_LINK. Entries are names of one file
 * if they are ENTRY_SHARED, and agree in content and in `stamp` or `locator`. */
DR_MUST_CHECK dr_status tree_join_hard_links(struct tree *tree);

/* Drops what `filter` does not admit. Call it before tree_join_hard_links(). */
struct filter;
void tree_apply_filter(struct tree *tree, const struct filter *filter);
