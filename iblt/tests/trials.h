/* Random reconciliations, shared by the tests and by the program that measures. */
#pragma once

#include "iblt/iblt.h"
#include "iblt/rateless.h"

/* Two random sets, each with its own keys first and the shared ones after them. */
struct set_pair {
	struct keys ours, theirs;
	size_t only_ours, only_theirs;
};

struct set_pair set_pair_make(size_t shared, size_t only_ours, size_t only_theirs,
                              uint64_t *random);
void set_pair_free(struct set_pair *pair);

/* Whether `found` holds just the first `count` of `keys`, in any order. */
bool keys_match(const void *found, size_t found_count, const struct keys *keys, size_t count);

/* The cells that reconciling took, `batch_cells` at a time; 0 if the outcome was wrong. */
size_t trial_rateless(const struct set_pair *pair, size_t batch_cells, uint64_t seed);

/* DR_OK or DR_STALLED as peeling gave it, or DR_MALFORMED if the outcome was wrong. */
dr_status trial_fixed(const struct set_pair *pair, const struct iblt_shape *shape);

/* The estimate of their difference, after their sketch has crossed the wire. */
uint64_t trial_estimate(const struct set_pair *pair);
