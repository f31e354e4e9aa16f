/* The receiver's precomputation for the fast failure check. Private to this folder.
 *
 * Without block moves, a block of the sender's lies at most edit_budget bytes from its place. For
 * each such shift, this holds the hash of each block, and IBLTs of ever longer runs of them. */
#pragma once

#include "base/vec.h"
#include "docex/ims/grid.h"

struct shifted_level {
	size_t block_count, stride;
	uint64_t *hashes;        /* by block, and then by shift */
	VEC(struct iblt *) sums; /* of the first stride, 2 * stride, ... blocks; then by shift */
};

/* A shift counts from -radius. A zeroed one may be freed. */
struct shifts {
	const struct grid *grid;
	const uint8_t *string;
	size_t bytes, radius;
	struct shifted_level levels[GRID_MOST_LEVELS];
};

/* Set the first four fields, and zero the rest. A radius of 0 gives just the string's hashes. */
DR_MUST_CHECK dr_status shifts_hash(struct shifts *shifts, const struct fingerprint *print);
DR_MUST_CHECK dr_status shifts_sum(struct shifts *shifts);
void shifts_free(struct shifts *shifts);

/* A block of the sender's that the receiver holds. */
struct shifted_block {
	unsigned level;
	size_t number, shift;
	size_t start, bytes; /* in the sender's string */
};

/* Sets `block->shift`, if there is one at which the block has this hash. */
bool shifts_find(const struct shifts *shifts, struct shifted_block *block, uint64_t hash);

static inline const uint8_t *shifts_data(const struct shifts *shifts,
                                         const struct shifted_block *block)
{
	return shifts->string + (block->start + block->shift - shifts->radius);
}

/* Deletes the parts of `block` from the table of a lower level, in time linear in its size. */
DR_MUST_CHECK dr_status shifts_delete(const struct shifts *shifts,
                                      const struct shifted_block *block, unsigned level,
                                      struct iblt *table);
