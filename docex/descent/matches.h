/* The receiver's record of which parts of the target it has found, and where. */
#pragma once

#include "base/vec.h"
#include "docex/text.h"

struct match {
	struct span target;
	uint64_t source; /* where the same bytes start in the source */
};

/* In target order, and disjoint. */
struct matches {
	struct match *items;
	size_t count, capacity;
};

/* The match that holds `offset` of the target, or NULL. */
const struct match *matches_find(const struct matches *matches, uint64_t offset);

/* The last that ends by `offset`, and the first that ends after it. NULL if there is none. */
const struct match *matches_before(const struct matches *matches, uint64_t offset);
const struct match *matches_after(const struct matches *matches, uint64_t offset);
/* Adds `more`, and joins neighbours that continue each other. */
DR_MUST_CHECK dr_status matches_merge(struct matches *matches, const struct matches *more);

/* Copies those that overlap `target`, and one more to each side, to the empty `part`. */
DR_MUST_CHECK dr_status matches_around(const struct matches *matches, struct span target,
                                       struct matches *part);
void matches_drop_before(struct matches *matches, uint64_t offset);

/* Sets `left` to what remains of `stretches`, sorted spans of the source, outside `matches`.
 * Pieces under `least_bytes` are dropped. */
DR_MUST_CHECK dr_status matches_subtract(const struct spans *stretches,
                                         const struct matches *matches, uint64_t least_bytes,
                                         struct spans *left);
