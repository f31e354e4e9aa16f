/* The blocks and tables of the sketch with a fast failure check. Private to this folder.
 * They follow from the terms alone, so the receiver can work before any message comes. */
#pragma once

#include "docex/ims/fingerprint.h"
#include "docex/ims/subroutine.h"
#include "iblt/erasure/erasure.h"
#include "iblt/iblt.h"

enum {
	GRID_NUMBER_BYTES = 4,
	GRID_MOST_LEVELS = 8 * GRID_NUMBER_BYTES,
};

/* Level 0 has leaves of about edit_budget^2 bytes; the top has at most 2 * edit_budget blocks.
 * Each level's IBLT holds the number and the hash of each block. */
struct grid {
	uint64_t most_bytes, seed;
	size_t edit_budget;
	unsigned hash_bytes, leaf_bits, level_count;
};

DR_MUST_CHECK dr_status grid_for(const struct subroutine_terms *terms, struct grid *grid);

/* How many blocks a string of `bytes` has at `level`. */
static inline size_t grid_blocks(const struct grid *grid, unsigned level, uint64_t bytes)
{
	return bytes ? (size_t)((bytes - 1) >> (grid->leaf_bits + level)) + 1 : 0;
}

struct iblt_shape grid_level_shape(const struct grid *grid, unsigned level);
struct erasure_shape grid_leaf_shape(const struct grid *grid);

/* Calls iblt_insert() or iblt_delete() with the entry of a block. */
void grid_apply(void (*apply)(struct iblt *, const void *, const void *), struct iblt *table,
                size_t block, uint64_t hash);
