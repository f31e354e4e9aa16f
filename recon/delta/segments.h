/* The segments within the two files' contents, as a delta has them. */
#pragma once

#include "recon/containers/repack.h"
#include "recon/delta/unwrap.h"
#include "recon/delta/watch.h"

/* The maker's view of both files. A zeroed one can be freed. One in use must not move. */
struct segments {
	struct unpacked old, new;
	struct findings findings;
	struct watched_work watched;
};

void segments_free(struct segments *segments);

/* In either file. */
static inline bool segments_exist(const struct segments *segments)
{
	return segments->old.segment_count || segments->new.segment_count;
}

/* Unpacks both, and takes the census. If segments exist, it fills in the summary's `texts`, but for
 * the recipe. */
DR_MUST_CHECK dr_status segments_find(struct segments *segments, struct delta_task *task,
                                      const struct unwrapped *old, const struct unwrapped *new);

/* Unpacks the old contents as the maker did. DR_MISFIT if they have too few segments. */
DR_MUST_CHECK dr_status segments_unpack_old(struct unpacked *old, const struct delta_task *task,
                                            const struct text *contents);

/* Builds the new contents. Takes the limits and the workshop from the task; the caller sets the
 * rest of `repacking`. */
DR_MUST_CHECK dr_status segments_repack(const struct delta_task *task, const char *phase,
                                        struct repacking repacking);
