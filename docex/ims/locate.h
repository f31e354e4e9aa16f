/* Finds blocks by their hashes in the receiver's text. Private to this folder. */
#pragma once

#include "docex/ims/fingerprint.h"
#include "docex/ims/ims.h"

#define NOT_FOUND UINT64_MAX

/* A block whose hash is known. Only a string's last may be shorter than its level's size. */
struct block {
	struct span place; /* among all wanted strings */
	uint64_t key;      /* of its string */
	uint64_t offset;   /* in its string */
	uint64_t hash;
	uint64_t found; /* where it starts in the source, or NOT_FOUND */
};

struct blocks {
	struct block *items;
	size_t count, capacity;
};

/* Whether the block is more than a block of the level below. */
static inline bool block_has_halves(const struct block *block, unsigned block_bits)
{
	return span_bytes(block->place) > UINT64_C(1) << (block_bits - 1);
}

/* Replaces each block that has halves by those, in order. `seconds` has the hashes of the second
 * halves. */
DR_MUST_CHECK dr_status blocks_halve(struct blocks *blocks, const struct fingerprint *print,
                                     unsigned block_bits, const uint64_t *seconds);

/* Drops the blocks that were found. */
void blocks_keep_lacking(struct blocks *blocks);

/* Where to search, from the cheapest place to the dearest. */
enum scope {
	SCOPE_UNUSED, /* those parts of outdated documents that no block was found in */
	SCOPE_AROUND, /* those too, and a block to each side: repeats may be found out of place */
	SCOPE_OUTDATED,
	SCOPE_CURRENT, /* all other documents */
	SCOPE_COUNT
};

struct locator {
	struct ims_source source;
	const struct fingerprint *print;
	unsigned leaf_bits;
	struct spans used;
	struct window behind, ahead;
};

struct locator locator_over(struct ims_source source, const struct fingerprint *print,
                            unsigned leaf_bits);
void locator_free(struct locator *locator);

/* Sets `found` in the blocks that occur in `scope`. Above the leaves, those without halves are
 * left for a lower level. */
DR_MUST_CHECK dr_status locate(struct locator *locator, enum scope scope, unsigned block_bits,
                               struct blocks *blocks);
