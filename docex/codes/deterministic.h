/* The deterministic document exchange of Cheng, Jin, Li and Wu (section 3.3), for any string.
 * The budget is at most MATCHING_MOST_EDITS, and there are fewer than 2^32 leaves. */
#pragma once

#include "docex/codes/codes.h"

enum {
	/* A further level of hashes would cost about what it saves on the leaves. */
	DETERMINISTIC_LEAF_BYTES = 16
};

/* Appends the sketch. `leaf_bytes` is a power of two. */
DR_MUST_CHECK dr_status deterministic_sketch(const struct codes_setup *setup, size_t leaf_bytes,
                                             const uint8_t *original, struct buf *sketch);

DR_MUST_CHECK dr_status deterministic_recover(const struct codes_setup *setup, size_t leaf_bytes,
                                              struct cursor *sketch, struct bytes copy,
                                              uint8_t *original);
