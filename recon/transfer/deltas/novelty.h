/* Guesses, in one quick pass, how much of a document lies in windows that an old text lacks. */
#pragma once

#include "recon/transfer/deltas/sampler.h"

/* A zeroed one can be freed. */
struct novelty {
	struct sampler sampler;
	uint8_t *seen; /* a bit for each hash of a sampled window of the old text */
	unsigned seen_bits;
};

void novelty_free(struct novelty *novelty);

DR_MUST_CHECK dr_status novelty_learn(struct novelty *novelty, const struct text *old,
                                      unsigned window_bytes);

/* Sets `*bytes` to the guess, which is at most the document's size. */
DR_MUST_CHECK dr_status novelty_measure(const struct novelty *novelty, const struct text *new,
                                        size_t document, uint64_t *bytes);
