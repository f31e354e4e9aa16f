/* A seeded hash of any window of a string: a polynomial modulo 2^61 - 1, cut to a few bits.
 * Unlike docex/rolling.h, it has no pair of strings that collides under every seed. */
#pragma once

#include "docex/codes/codes.h"

enum {
	WINDOW_HASH_STRIDE = 256,
	WINDOW_HASH_LIMBS = 5,
};

struct window_hash {
	struct bytes string;
	unsigned bits;
	uint64_t base, multiplier;
	/* Falling powers of the base, down to 1, in limbs so short that the compiler can use the
	 * vector unit's 16-bit multiply-and-add. Only the last `powers` of them are filled in. */
	int16_t limbs[WINDOW_HASH_LIMBS][WINDOW_HASH_STRIDE];
	size_t powers;
	uint64_t next_power;

	size_t start, bytes; /* of the last window */
	uint64_t value, leaving_factor;
};

/* `bits` is 1 to 64. */
void window_hash_init(struct window_hash *hash, struct bytes string, uint64_t seed, unsigned bits);

/* `bytes` is not zero. Takes constant time if the window is the last one, moved on by a byte. */
uint64_t window_hash_at(struct window_hash *hash, size_t start, size_t bytes);
