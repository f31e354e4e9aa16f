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

/* Unpacks both, and returns whether either has a segment. If so, it fills in the summary's `texts`,
 * but for the recipe. It takes the census in any case. */
DR_MUST_CHECK dr_status segments_find(struct segments *segments, struct delta_task *task,
                                      const struct unwrapped *old, const struct unwrapped *new,
                                      bool *has_any);

/* Unpacks the old contents as the maker did. DR_MISFIT if they have too few segments. */
DR_MUST_CHECK dr_status segments_unpack_old(struct unpacked *old, const struct delta_task *task,
                                            const struct text *contents);

/* Builds the new contents. Takes the limits and the workshop from the task; the caller sets the
 * rest of `repacking`. */
DR_MUST_CHECK dr_status segments_repack(const struct delta_task *task, const char *phase,
                                        struct repacking repacking);
