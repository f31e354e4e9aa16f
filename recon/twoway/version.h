/* A *version* is an entry as the two sides compare it: a file, a folder or a symlink, with its
 * content and its mode. Its time goes along, but is never compared. All else is ENTRY_SKIPPED, and
 * stays as it is on both sides. Both ends derive all this, so it is frozen. */
#pragma once

#include "fsscan/tree/index.h"

enum {
	MODE_UNKNOWN = 07777,  /* under --no-perms */
	FILE_MODE_BITS = 01777 /* owners do not cross, so a set-id bit would name someone else */
};

struct entry version_of(const struct entry *entry, bool keeps_modes);

/* Each of these takes NULL, for a side that lacks the path. */
static inline bool version_is_skipped(const struct entry *version)
{
	return version && version->kind == ENTRY_SKIPPED;
}

static inline bool versions_share_content(const struct entry *a, const struct entry *b)
{
	return a && b ? entry_same_content(a, b) : a == b;
}

static inline bool versions_equal(const struct entry *a, const struct entry *b)
{
	return versions_share_content(a, b) && (!a || a->meta.mode == b->meta.mode);
}

/* Of a whole tree of them, by the hash of its files. */
DR_MUST_CHECK dr_status versions_digest(const struct tree_index *tree, struct digest *digest);

/* How many are neither skipped nor the root. */
size_t versions_count(const struct tree_index *tree);
