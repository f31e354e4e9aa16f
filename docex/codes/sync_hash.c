#include "docex/codes/sync_hash.h"

#include <sys/param.h>

#include "base/bits.h"
#include "base/hash.h"

enum {
	/* A choice fails once in 2^6, and so all four do for one block in 2^24. */
	NEAR_SPARE_BITS = 6,
	/* One block in 2^11 has a far collision, and so one interval in 2^27 has three. */
	FAR_SPARE_BITS = 5,
	BLOCKS_PER_COLLISION = 4, /* 1 / 2ε */
};

static size_t near_bytes(size_t block_bytes)
{
	return SYNC_NEAR_BLOCKS * block_bytes;
}

struct sync_hash sync_hash_of(size_t block_bytes, size_t reach, uint64_t seed)
{
	size_t near = near_bytes(block_bytes);
	struct sync_hash hash = {
		.block_bytes = block_bytes,
		.reach = reach,
		.near_bits = bits_needed(2 * near - 1) + NEAR_SPARE_BITS,
		.far_bits = reach < near ? 0 : bits_needed(reach / near) + FAR_SPARE_BITS,
		.far_key = hash_next(&seed),
	};
	for (unsigned choice = 0; choice < 1 << SYNC_CHOICE_BITS; choice++)
		hash.near_keys[choice] = hash_next(&seed) | 1;
	return hash;
}

static uint64_t near_value(const struct sync_hash *hash, unsigned choice, uint64_t prefix)
{
	return prefix * hash->near_keys[choice] >> (64 - hash->near_bits);
}

uint64_t sync_hash_value(const struct sync_hash *hash, size_t block, unsigned choice,
                         uint64_t prefix)
{
	uint64_t far = bits_low(hash_join(hash->far_key + block, prefix), hash->far_bits);
	return far << hash->near_bits | near_value(hash, choice, prefix);
}

/* Whether another place within `distance` bytes has the block's value, or just its near part. */
static inline bool collides(const struct sync_hash *hash, struct bytes string, size_t block,
                            unsigned choice, size_t distance, bool near_only)
{
	size_t own = block * hash->block_bytes;
	size_t last = MIN(own + distance, string.size - sizeof(uint64_t));
	uint64_t prefix = bytes_word_at(string, own), near = near_value(hash, choice, prefix);
	for (size_t at = own - MIN(own, distance); at <= last; at++) {
		uint64_t other = bytes_word_at(string, at);
		if (near_value(hash, choice, other) != near || at == own)
			continue;
		if (near_only || sync_hash_value(hash, block, choice, other) ==
		                         sync_hash_value(hash, block, choice, prefix))
			return true;
	}
	return false;
}

bool sync_hash_choose(const struct sync_hash *hash, struct bytes string, size_t block,
                      uint8_t *choice)
{
	for (*choice = 0; *choice < 1 << SYNC_CHOICE_BITS; ++*choice) {
		if (!collides(hash, string, block, *choice, near_bytes(hash->block_bytes) - 1,
		              true))
			return true;
	}
	*choice = 0;
	return false;
}

bool sync_hash_check_far(const struct sync_hash *hash, struct bytes string, const uint8_t *choices)
{
	if (!hash->far_bits)
		return true;

	/* An interval has too many collisions if the balance is higher at its end than at its
	 * start. */
	ptrdiff_t balance = 0, least = 0, recent[SYNC_NEAR_BLOCKS];
	for (size_t block = 0; block < string.size / hash->block_bytes; block++) {
		recent[block % SYNC_NEAR_BLOCKS] = balance--;
		if (collides(hash, string, block, choices[block], hash->reach, false))
			balance += BLOCKS_PER_COLLISION;
		if (block + 1 < SYNC_NEAR_BLOCKS)
			continue;
		least = MIN(least, recent[(block + 1) % SYNC_NEAR_BLOCKS]);
		if (balance > least)
			return false;
	}
	return true;
}

size_t sync_hash_most_confused(size_t block_bytes, size_t edit_budget)
{
	return edit_budget < near_bytes(block_bytes) ? 0
	                                             : 2 * edit_budget / (BLOCKS_PER_COLLISION - 1);
}
