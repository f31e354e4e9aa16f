/* The maximum monotone matching of the original's blocks into the copy (Cheng et al., Lemma 1),
 * among the edit_budget + 1 shifts that the edits can have caused. */
#pragma once

#include "base/vec.h"
#include "docex/codes/codes.h"

enum {
	MATCHING_MOST_EDITS = 4096, /* the table has the square of this many entries */
	MATCHING_NONE = INT16_MIN,
};

struct matching {
	size_t block_bytes; /* the last block may be shorter */
	int16_t *shifts;    /* a block's place in the copy less its own, or MATCHING_NONE */
	struct indices unmatched;
};

void matching_free(struct matching *matching);

/* Whether the hash of a block is that of the `bytes` bytes of the copy at `position`. */
typedef bool matching_test(void *context, size_t block, size_t position, size_t bytes);

/* Replaces `matching`. DR_MISFIT if more blocks stay unmatched than there may be edits. */
DR_MUST_CHECK dr_status matching_find(const struct codes_setup *setup, size_t block_bytes,
                                      size_t copy_bytes, matching_test *test, void *context,
                                      struct matching *matching);

/* Writes the matched blocks to `estimate`, and zeros in place of the others. */
void matching_fill(const struct matching *matching, struct bytes copy, uint8_t *estimate,
                   size_t estimate_bytes);
