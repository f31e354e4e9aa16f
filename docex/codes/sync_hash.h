/* ε-synchronization hash functions (Cheng et al., section 4.2), with ε = 1/8. Each block has its
 * own function of a prefix. Its near part θ tells the block from every place within
 * SYNC_NEAR_BLOCKS blocks. Its far part φ makes collisions further away rare. */
#pragma once

#include "docex/codes/codes.h"

enum {
	SYNC_NEAR_BLOCKS = 8,
	SYNC_CHOICE_BITS = 2, /* of the description of a near part */
};

struct sync_hash {
	size_t block_bytes;
	size_t reach; /* the greatest shift that a matching can have */
	unsigned near_bits, far_bits;
	uint64_t near_keys[1 << SYNC_CHOICE_BITS], far_key;
};

/* `block_bytes` is at least 8, and divides the size of each string below. */
struct sync_hash sync_hash_of(size_t block_bytes, size_t reach, uint64_t seed);

uint64_t sync_hash_value(const struct sync_hash *hash, size_t block, unsigned choice,
                         uint64_t prefix);

/* Lemma 14: the first near part that suits a block. It depends only on the blocks within
 * SYNC_NEAR_BLOCKS. False, with a choice of zero, if none does. */
bool sync_hash_choose(const struct sync_hash *hash, struct bytes string, size_t block,
                      uint8_t *choice);

/* Lemma 13: whether at most a quarter of the blocks have a far collision, in every interval of
 * SYNC_NEAR_BLOCKS or more. Then Lemma 15 holds for every self-matching within reach. */
bool sync_hash_check_far(const struct sync_hash *hash, struct bytes string, const uint8_t *choices);

/* Theorem 17: the most pairs of a maximum matching that are bad though free of edits. */
size_t sync_hash_most_confused(size_t block_bytes, size_t edit_budget);
