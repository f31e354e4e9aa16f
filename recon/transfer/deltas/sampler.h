/* Samples the short windows of a text by their content, through a gear hash. So two texts sample
 * the same windows, wherever those lie in them. */
#pragma once

#include "docex/text.h"

struct sampler {
	uint64_t gear[256];
	unsigned shift;    /* a window has 64 / shift bytes */
	unsigned gap_bits; /* about one in 2^gap_bits is taken; 1 to 63 */
};

void sampler_init(struct sampler *sampler, unsigned window_bytes, unsigned gap_bits);

struct sample_taker {
	void *context;
	dr_status (*take)(void *context, uint64_t hash);
};

/* Gives the taker the hash of each sample in `span`. A run of one byte gives at most one. */
DR_MUST_CHECK dr_status sampler_scan(const struct sampler *sampler, const struct text *text,
                                     struct span span, struct sample_taker taker);
