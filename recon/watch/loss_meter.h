/* The guard on deletion, for losses that come in batches. A tree that is wiped a little at a time
 * must be stopped as surely as one that goes at once, so recent losses add up. */
#pragma once

#include "fsscan/tree/index.h"
#include "recon/update/plan/changeset.h"

/* A zeroed one has seen no loss. */
struct loss_meter {
	uint64_t most_held_count; /* since the recent losses began */
	uint64_t last_us;
};

/* Notes a batch's losses, and gives them as if the recent ones were part of it. */
struct losses loss_meter_add(struct loss_meter *meter, struct losses batch, uint64_t now_us);

/* Counts the entries of `before` that `after` has neither at their paths nor under new names. Both
 * may be parts of trees. `held_count` is that of the whole, as in struct snapshot. */
DR_MUST_CHECK dr_status losses_between(const struct tree_index *before,
                                       const struct tree_index *after, uint64_t held_count,
                                       struct losses *losses);
