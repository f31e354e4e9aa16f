/* The two-stage sketch of Cheng, Jin, Li and Wu (section 4), for strings that look random, and the
 * mask that makes any string look so (section 5.1). */
#pragma once

#include "docex/codes/codes.h"

enum {
	/* Stage I takes time in proportion to the product of these two. */
	TWO_STAGE_MOST_BYTES = 16 << 20,
	TWO_STAGE_MOST_EDITS = 512,
};

/* Appends the sketch. DR_UNUSABLE, with nothing appended, if the string lacks the properties of
 * Theorem 14. */
DR_MUST_CHECK dr_status two_stage_sketch(const struct codes_setup *setup, const uint8_t *original,
                                         struct buf *sketch);

DR_MUST_CHECK dr_status two_stage_recover(const struct codes_setup *setup, struct cursor *sketch,
                                          struct bytes copy, uint8_t *original);

/* XORs the stream of `seed` into `data`. Doing it twice undoes it. */
void two_stage_mask(uint8_t *data, size_t bytes, uint64_t seed);
