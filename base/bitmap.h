/* A set of small numbers, at one bit each. A zeroed one can be freed. */
#pragma once

#include <stdint.h>
#include <stdlib.h>

#include "base/status.h"

struct bitmap {
	uint64_t *words;
};

static inline void bitmap_free(struct bitmap *bitmap)
{
	dr_free(&bitmap->words);
}

/* Empties it, with room for the numbers below `count`. */
DR_MUST_CHECK static inline dr_status bitmap_reset(struct bitmap *bitmap, size_t count)
{
	bitmap_free(bitmap);
	bitmap->words = calloc(count / 64 + 1, sizeof(*bitmap->words));
	return bitmap->words ? DR_OK : DR_NO_MEMORY;
}

static inline bool bitmap_has(const struct bitmap *bitmap, size_t number)
{
	return bitmap->words[number / 64] >> number % 64 & 1;
}

static inline void bitmap_add(struct bitmap *bitmap, size_t number)
{
	bitmap->words[number / 64] |= UINT64_C(1) << number % 64;
}

static inline void bitmap_remove(struct bitmap *bitmap, size_t number)
{
	bitmap->words[number / 64] &= ~(UINT64_C(1) << number % 64);
}

/* The least member from `number` on, or `count` if there is none. */
static inline size_t bitmap_next(const struct bitmap *bitmap, size_t number, size_t count)
{
	while (number < count) {
		uint64_t rest = bitmap->words[number / 64] >> number % 64;
		if (rest)
			return number + (size_t)__builtin_ctzll(rest);
		number = (number | 63) + 1;
	}
	return count;
}
