/* Stage I of the two-stage sketch (Cheng et al., section 4.3). A pattern cuts the string into
 * pieces, and the receiver learns the length and prefix of each, and their order. */
#pragma once

#include "base/bits.h"
#include "docex/codes/codes.h"

enum {
	SPLIT_PREFIX_BYTES = 8,        /* B */
	SPLIT_MOST_PIECE_BYTES = 1024, /* what Properties 1 and 2 come to, by Lemma 16 */
	SPLIT_BLOCK_BYTES = 2 * SPLIT_MOST_PIECE_BYTES, /* T0 */
	/* Theorem 18. An edit spoils two adjacent pieces, of which one may be filled wrongly, and
	 * makes a third ambiguous. That is at most two blocks each time. */
	SPLIT_DAMAGE_PER_EDIT = 6,
};

/* Strings here have at least SPLIT_MOST_PIECE_BYTES bytes, and fewer than 2^30. */

/* DR_UNUSABLE unless the string has the properties of Theorem 14: no piece is too long, and no
 * stretch of SPLIT_PREFIX_BYTES comes twice. */
DR_MUST_CHECK dr_status split_points_sketch(struct bit_writer *out, struct bytes original,
                                            size_t edit_budget);

/* Fills what it can of the zeroed `estimate`, and lists the blocks of SPLIT_BLOCK_BYTES with holes.
 */
DR_MUST_CHECK dr_status split_points_recover(const struct codes_setup *setup, struct bit_reader *in,
                                             struct bytes copy, uint8_t *estimate,
                                             struct indices *blanks);
