#include "docex/ims/grid.h"

#include <sys/param.h>

#include "base/bits.h"
#include "base/hash.h"
#include "base/os/endian.h"

enum {
	LEAST_LEAF_BITS = 4,
	MOST_LEAF_BITS = 20,
	MOST_STRING_BITS = 31,
};

dr_status grid_for(const struct subroutine_terms *terms, struct grid *grid)
{
	uint64_t most_bytes = MAX(terms->most_bytes, UINT64_C(1));
	if (most_bytes >> MOST_STRING_BITS || !terms->edit_budget)
		return DR_LIMIT;
	uint64_t edits = MIN(terms->edit_budget, most_bytes);
	unsigned leaf_bits = bits_needed(MIN(edits * edits, most_bytes) - 1);
	if (leaf_bits > MOST_LEAF_BITS)
		return DR_LIMIT;

	*grid = (struct grid){
		.most_bytes = terms->most_bytes,
		.seed = terms->seed,
		.edit_budget = (size_t)edits,
		.leaf_bits = MAX(leaf_bits, (unsigned)LEAST_LEAF_BITS),
		.level_count = 1,
	};
	while (grid_blocks(grid, grid->level_count - 1, most_bytes) > 2 * edits)
		grid->level_count++;
	grid->hash_bytes = fingerprint_bytes_for(2 * edits * grid->level_count, 2 * edits + 1);
	return DR_OK;
}

/* Each edit spoils one block, whose two halves are left in the table below. */
struct iblt_shape grid_level_shape(const struct grid *grid, unsigned level)
{
	size_t left = MIN(2 * grid->edit_budget, grid_blocks(grid, level, grid->most_bytes));
	return iblt_shape_for(left, GRID_NUMBER_BYTES, grid->hash_bytes,
	                      hash_join(grid->seed, level));
}

struct erasure_shape grid_leaf_shape(const struct grid *grid)
{
	return (struct erasure_shape){
		.capacity = MIN(grid->edit_budget, grid_blocks(grid, 0, grid->most_bytes)),
		.value_bytes = (size_t)1 << grid->leaf_bits,
		.seed = hash_join(grid->seed, GRID_MOST_LEVELS),
	};
}

void grid_apply(void (*apply)(struct iblt *, const void *, const void *), struct iblt *table,
                size_t block, uint64_t hash)
{
	uint32_t key = htole32((uint32_t)block);
	uint64_t value = htole64(hash);
	apply(table, &key, &value);
}
