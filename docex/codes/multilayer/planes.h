/* The multilayer code for deleted bytes. Bit i of every byte makes a plane, and a deleted byte is
 * one deleted bit in each of the eight. Each plane has its own message, with tags, and a hash
 * that picks it from the final list. */
#pragma once

#include "docex/codes/codes.h"

enum {
	/* Chunks can grow no further than 64 bits, and each candidate costs a pass over the plane.
	 */
	PLANES_MOST_BYTES = 1 << 20
};

/* The budget is at most MULTILAYER_MOST_DELETIONS. */
DR_MUST_CHECK dr_status planes_sketch(const struct codes_setup *setup, const uint8_t *original,
                                      struct buf *sketch);

/* DR_LIMIT if there are too many candidates to try. */
DR_MUST_CHECK dr_status planes_recover(const struct codes_setup *setup, struct cursor *sketch,
                                       struct bytes copy, uint8_t *original);
