/* Estimates the distance between a file here and one at the far end, each a text of one document.
 */
#pragma once

#include "cgk/distance.h"
#include "recon/papers/papers.h"

struct distance_result {
	struct estimate estimate;
	uint64_t local_bytes, remote_bytes;
};

/* Both give DR_LIMIT, as soon as the lengths are known, if a file is too long for the metric. */
DR_MUST_CHECK dr_status distance_ask(struct talk talk, const struct text *file,
                                     enum distance_metric metric, uint64_t seed, unsigned threads,
                                     struct distance_result *result);
DR_MUST_CHECK dr_status distance_answer(struct talk talk, const struct text *file, uint64_t seed,
                                        unsigned threads);
