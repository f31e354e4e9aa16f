/* The folders within a side that lie on file systems of their own. When a disk comes or goes, all
 * that is below its folder changes, though nobody has edited or deleted anything. */
#pragma once

#include "base/cursor.h"
#include "fsscan/disk/walker.h"

struct mount {
	const char *path;
	uint64_t identity; /* os_folder_identity() */
};

/* A zeroed one is empty. */
struct mounts {
	VEC(struct mount) all;
	struct arena paths;
};

void mounts_free(struct mounts *mounts);

/* Adds what is at `path` now. */
DR_MUST_CHECK dr_status mounts_add(struct mounts *mounts, struct walker *walker, const char *path);

/* Drops the known ones that are no longer there, and adds those that a scan has `found`. It calls
 * `changed` for each of either. */
DR_MUST_CHECK dr_status mounts_renew(struct mounts *known, const struct mounts *found,
                                     const struct root *root,
                                     dr_status (*changed)(void *context, const char *path),
                                     void *context);

void mounts_put(const struct mounts *mounts, struct buf *out);
DR_MUST_CHECK dr_status mounts_get(struct mounts *mounts, struct cursor *in);
