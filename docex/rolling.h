/* A linear rolling hash: H(s) = sum of value[s[i]] * base^(n-1-i), modulo 2^64, with seeded
 * random values and base. So H(ab) = H(a) * base^|b| + H(b), and that also holds for any number
 * of low bits alone: a block's last part needs no hash of its own.
 *
 * Thue-Morse strings collide under every base. Whoever uses it must verify the end result.
 *
 * Frozen: the values and the base that a seed gives. The tests against the release guard them. */
#pragma once

#include "docex/rolling/sieve.h"
#include "docex/text.h"

enum {
	ROLLING_STRIDE = 8
};

/* All kernels give the same results. */
enum rolling_kernel {
	ROLLING_PORTABLE,
	ROLLING_AVX512,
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
	uint64_t powers[65];      /* base^k */
	uint64_t lane_weights[8]; /* some of those, in the order of a vector's lanes */
	uint32_t lane_powers[16];
	uint8_t planes[8][256]; /* planes[k][byte] is byte k of value[byte] */
};

void rolling_init(struct rolling *rolling, uint64_t seed);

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
	uint64_t block_power;   /* base^block_bytes */
	uint64_t leaving[256];  /* what a byte still contributes once it is outside the block */
	uint8_t planes[4][256]; /* the low bytes of that, only for vector kernels */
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
