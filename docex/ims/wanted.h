/* The blocks that one search looks for, by hash. Private to this folder. */
#pragma once

#include "docex/ims/locate.h"

/* Blocks that are alike lie side by side, and the first of them keeps the last two fields. */
struct wanted_block {
	uint64_t hash, bytes;
	struct block *block;
	size_t placed;      /* how many of them have a place of their own */
	uint64_t free_from; /* where the last of those ends */
};

struct wanted {
	VEC(struct wanted_block) sorted;
	uint64_t *sieve; /* a bit for the low bits of each hash */
	uint64_t sieve_mask;
};

/* Indexes the blocks of at least `least_bytes`. `wanted` must be zeroed. */
DR_MUST_CHECK dr_status wanted_init(struct wanted *wanted, struct blocks *blocks,
                                    uint64_t least_bytes);
void wanted_free(struct wanted *wanted);

/* True for each wanted hash, and for few others. */
static inline bool wanted_may_hold(const struct wanted *wanted, uint64_t hash)
{
	return wanted->sieve[(hash & wanted->sieve_mask) / 64] >> (hash % 64) & 1;
}

/* Tells the blocks with this hash and length that they occur at `window`. Windows must come in
 * rising order. */
void wanted_offer(struct wanted *wanted, uint64_t hash, struct span window);
