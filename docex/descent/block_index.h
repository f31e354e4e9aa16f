/* Finds blocks by the low bits of their hash. */
#pragma once

#include "docex/descent/plan.h"

#define INDEX_END UINT32_MAX

/* Starts zeroed, and can be refilled. */
struct block_index {
	struct sieve sieve;
	struct index_slot *slots;
	uint32_t *next; /* for each block of the probe, another one with the same hash */
	size_t slot_count;
	struct buf memory;
};

void index_free(struct block_index *index);

/* Empties the index, with room for `count` blocks among the probe's `block_count`. */
DR_MUST_CHECK dr_status index_reset(struct block_index *index, size_t count, size_t block_count,
                                    unsigned hash_bits);

/* False if the block was left out, since too many hashes crowd its slot. */
bool index_add(struct block_index *index, uint64_t hash, uint32_t block);

/* The head of the chain of blocks with this hash, which runs through `next` up to INDEX_END.
 * The caller may unlink blocks from it. NULL if there is none. */
uint32_t *index_chain(struct block_index *index, uint64_t hash);
