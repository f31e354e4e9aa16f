/* The inside of an erasure table. Private to this folder. */
#pragma once

#include "base/hash.h"
#include "iblt/erasure/erasure.h"

enum {
	ERASURE_PARTS = 4,      /* an item lands in one cell of each part */
	ERASURE_EXTRA_ROWS = 2, /* past the capacity: a full system is singular once in 2^24 */
};

struct erasure {
	struct erasure_shape shape;
	size_t part_cells, cell_words;
	bool used; /* false only if all cells are zero */
	uint64_t words[];
};

struct landing {
	size_t cells[ERASURE_PARTS];
};

static inline struct landing erasure_landing(const struct erasure *table, uint64_t key)
{
	uint64_t state = hash_mix(key ^ table->shape.seed);
	uint64_t first = state, second = hash_next(&state);
	uint64_t cells = table->part_cells;
	return (struct landing){ {
		(first & UINT32_MAX) * cells >> 32,
		((first >> 32) * cells >> 32) + cells,
		((second & UINT32_MAX) * cells >> 32) + 2 * cells,
		((second >> 32) * cells >> 32) + 3 * cells,
	} };
}

static inline size_t erasure_cell_count(const struct erasure *table)
{
	return ERASURE_PARTS * table->part_cells;
}

static inline size_t words_for(size_t bytes)
{
	return (bytes + sizeof(uint64_t) - 1) / sizeof(uint64_t);
}

static inline void xor_bytes(void *into, const void *from, size_t bytes)
{
	uint8_t *a = into;
	const uint8_t *b = from;
	for (; bytes >= sizeof(uint64_t); bytes -= sizeof(uint64_t)) {
		uint64_t x, y;
		__builtin_memcpy(&x, a, sizeof(x));
		__builtin_memcpy(&y, b, sizeof(y));
		x ^= y;
		__builtin_memcpy(a, &x, sizeof(x));
		a += sizeof(x);
		b += sizeof(y);
	}
	while (bytes--)
		*a++ ^= *b++;
}

static inline bool all_zero(const uint64_t *words, size_t count)
{
	uint64_t any = 0;
	for (size_t i = 0; i < count; i++)
		any |= words[i];
	return !any;
}

/* The two ways to send a table and to solve it; see erasure_write() and erasure_solve(). */
DR_MUST_CHECK dr_status dense_write(const struct erasure *table, uint8_t *sent);
DR_MUST_CHECK dr_status dense_solve(const struct erasure *table, const uint8_t *sent,
                                    const uint64_t *keys, size_t count, uint8_t *values);
void sparse_write(const struct erasure *table, uint8_t *sent);
DR_MUST_CHECK dr_status sparse_solve(struct erasure *table, const uint8_t *sent,
                                     const uint64_t *keys, size_t count, uint8_t *values);
