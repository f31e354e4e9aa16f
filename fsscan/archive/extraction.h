/* The tree that extracting an archive's members in turn would leave, kept in memory. */
#pragma once

#include "fsscan/tree/tree.h"

/* Set `error`, and zero the rest. */
struct extraction {
	struct dr_error *error;
	VEC(struct entry) inodes; /* without paths */
	VEC(struct extraction_name) names;
	struct arena paths;
	uint64_t path_bytes;
	uint32_t *slots; /* a hash table of 1 + the index of a name */
	size_t slot_count;
};

void extraction_free(struct extraction *extraction);

/* Sets `path` to a member's name without its first `strip` components, and without empty and "."
 * ones. `*stripped_away` says that it had fewer. DR_MALFORMED for a name that leaves the tree. */
DR_MUST_CHECK dr_status extraction_clean_path(const char *name, unsigned strip, struct buf *path,
                                              bool *stripped_away, struct dr_error *error);

/* What has this path now, or NULL. It is valid until the next change. */
struct entry *extraction_find(const struct extraction *extraction, const char *path);

/* Gives `path` to a copy of `entry`, or to what extraction_find() returned. `name` is for errors.
 */
DR_MUST_CHECK dr_status extraction_add(struct extraction *extraction, const char *name,
                                       const char *path, const struct entry *entry);
DR_MUST_CHECK dr_status extraction_link(struct extraction *extraction, const char *name,
                                        const char *path, const struct entry *found);

DR_MUST_CHECK dr_status extraction_finish(const struct extraction *extraction, struct tree *tree);
