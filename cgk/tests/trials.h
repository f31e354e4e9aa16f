/* Runs each estimator on a pair of strings, beside the exact distance. */
#pragma once

#include "cgk/distance.h"
#include "cgk/tests/strings.h"

struct trial {
	struct estimate estimate;
	uint64_t truth;
	size_t sketch_bytes;
};

/* Through cgk/distance.h, without the truth. */
struct trial trial_distance(enum distance_metric metric, const struct string_pair *pair,
                            uint64_t seed);

struct trial trial_hamming(const struct string_pair *pair, uint64_t seed);
struct trial trial_edit(const struct string_pair *pair, uint64_t seed);

/* The LZ metric is NP-hard to compute. The truth here is the larger of the two one-way distances,
 * lz_D, which is within a factor of two of an upper bound on it (Cormode et al., Lemma 2). */
struct trial trial_lz(const struct string_pair *pair, uint64_t seed);

/* The edit distance from cgk/signature.h alone. */
struct trial trial_cgk(const struct string_pair *pair, uint64_t seed);
