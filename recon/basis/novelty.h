/* Guesses, in one quick pass, how much of a document is not in an old text. The delta coder is slow
 * on such bytes. */
#pragma once

#include "docex/text.h"

/* A zeroed one can be freed. */
struct novelty {
	uint64_t gear[256];
	uint8_t *seen; /* a bit for each hash of a sampled window of the old text */
	unsigned seen_bits, gap_bits;
};

void novelty_free(struct novelty *novelty);

DR_MUST_CHECK dr_status novelty_learn(struct novelty *novelty, const struct text *old);

/* Sets `*bytes` to the guess, which is at most the document's size. */
DR_MUST_CHECK dr_status novelty_measure(const struct novelty *novelty, const struct text *new,
                                        size_t document, uint64_t *bytes);
