/* With its answer to a probe, the receiver tells the alignment of each *run*: the blocks of a hole
 * that lie between its likely matches. From that the sender learns where syndromes would pay.
 *
 * Frozen: what a run is, when it is short, and the bits. */
#pragma once

#include "docex/descent/search.h"

/* Sets the alignments after a search, which has filled `sources`. */
void alignments_judge(const struct search_input *input, struct descent_plan *plan,
                      const uint64_t *sources);

/* Both follow the findings, and come before any of those is rejected. */
void alignments_put(const struct descent_plan *plan, struct buf *out);
void alignments_get(struct descent_plan *plan, struct cursor *in);

struct alignment_shares {
	double in_place, near;
};

/* Of the missing bytes in the gaps that have at least `least_bytes`. */
struct alignment_shares alignments_count(const struct descent_plan *plan, uint64_t least_bytes);
