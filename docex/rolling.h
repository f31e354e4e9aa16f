/* A linear rolling hash: H(s) = sum of value[s[i]] * base^(n-1-i), modulo 2^64, with seeded
 * values and base. So H(ab) = H(a) * base^|b| + H(b), and that also holds for any number
 * of low bits alone: a block's last part needs no hash of its own.
 *
 * Thue-Morse strings collide under every base. Whoever uses it must verify the end result.
 *
 * Frozen: the values and the base that a seed gives. The tests against the release guard them. */
#pragma once

#include "docex/rolling/sieve.h"
#include "docex/text.h"

enum {
	ROLLING_STRIDE = 8,
	ROLLING_VECTOR_BYTES = 32,
	ROLLING_ROW_VECTORS = 8,
	ROLLING_ROW_BYTES = ROLLING_ROW_VECTORS * ROLLING_VECTOR_BYTES,
};

/* What the values are. The two give different hashes. */
enum rolling_values {
	ROLLING_WORDS, /* random, of 64 bits each */
	/* The byte itself, with its low half flipped by a random function of its high half, so that
	 * all its bits reach the hash's lowest. Vector code needs no table lookups for these. */
	ROLLING_BYTES,
};

/* All kernels give the same results. */
enum rolling_kernel {
	ROLLING_PORTABLE,
	ROLLING_AVX2,
};

struct rolling {
	enum rolling_kernel kernel; /* the fastest that runs here; a test may choose a slower one */
	uint64_t base;
	uint64_t stride_power;                /* base^ROLLING_STRIDE */
	uint64_t values[ROLLING_STRIDE][256]; /* values[k][byte] is value[byte] * base^k */

	/* Appending a run of n equal bytes, for one fixed n, takes a single step with these. */
	uint64_t run_power;  /* base^n */
	uint64_t run_weight; /* the sum of all lower powers */

	/* Only for vector kernels. */
	uint8_t nibbles[16];                         /* the function of ROLLING_BYTES */
	uint64_t vector_powers[ROLLING_ROW_VECTORS]; /* base^(the bytes in k + 1 vectors) */
	/* The power of the base for each byte of a row, in four limbs of 16 bits:
	 * [its vector][whether it is odd][limb][its pair]. */
	int16_t weights[ROLLING_ROW_VECTORS][2][4][ROLLING_VECTOR_BYTES / 2];
};

void rolling_init(struct rolling *rolling, uint64_t seed, enum rolling_values values);

/* base^bytes */
uint64_t rolling_power(const struct rolling *rolling, uint64_t bytes);

/* The hash of a string whose hash is `hash`, followed by `data`. The empty string's is 0. */
uint64_t rolling_append(const struct rolling *rolling, uint64_t hash, const uint8_t *data,
                        size_t bytes);

DR_MUST_CHECK dr_status rolling_hash_span(const struct rolling *rolling, struct window *window,
                                          struct span span, uint64_t *hash);

/* Slides a block of one size along a string. */
struct roller {
	const struct rolling *rolling;
	uint64_t block_bytes;
	uint64_t block_power;  /* base^block_bytes */
	uint64_t leaving[256]; /* what a byte still contributes once it is outside the block */
};

void roller_init(struct roller *roller, const struct rolling *rolling, uint64_t block_bytes);

/* Rolls `*hash` on by up to `steps` bytes, and stops early after a step that brings it into
 * `sieve`. A step that leaves its low 32 bits as they were, as those within a run of one byte do,
 * is no reason to stop. Returns the steps taken.
 *
 * `*hash` must be that of the block which starts at `leaving` and ends before `entering`. The two
 * may point into different buffers. */
size_t roller_advance(const struct roller *roller, const struct sieve *sieve, uint64_t *hash,
                      const uint8_t *leaving, const uint8_t *entering, size_t steps);
