/* Finds copies for the encoder: in the old text through two indexes, a fine one for short matches
 * and a coarse one for long ones, and among the parts of the new text that were hard to copy. */
#pragma once

#include "docex/delta/anchors.h"
#include "docex/delta/model.h"

/* The new text from `start` to `end` is found on `diagonal`, and the next byte is not. */
struct lead {
	uint64_t diagonal, start, end;
};

enum {
	FINDER_MOST_LEADS = 48,
	FINDER_MEMO_BITS = 10,
};

struct finder {
	struct lead leads[FINDER_MOST_LEADS];
	size_t lead_count;

	struct pages *old;
	const struct recent *new;
	struct anchors fine, coarse;
	uint64_t fine_next, coarse_next, repeat_next; /* the first positions not yet looked up */
	uint32_t *repeats;                            /* rows of positions, latest first */
	unsigned repeat_bits;
	struct lead memo[1 << FINDER_MEMO_BITS]; /* spares measuring a long match again */
};

/* `finder` is zeroed. */
DR_MUST_CHECK dr_status finder_init(struct finder *finder, struct model *model);
void finder_free(struct finder *finder);

/* Brings the leads up to `position`, which never goes back. Some may start after it.
 * `expected` is the likeliest source. */
void finder_search(struct finder *finder, uint64_t position, uint64_t expected);

/* Passes over a stretch without a search, but so that a later repeat of it can be found. */
void finder_skim(struct finder *finder, struct span span);

/* Where the match at `position` on any diagonal ends. */
uint64_t finder_measure(struct finder *finder, uint64_t position, uint64_t diagonal);

/* Where it starts, but not before `earliest`. */
uint64_t finder_measure_back(struct finder *finder, uint64_t position, uint64_t diagonal,
                             uint64_t earliest);
