/* A set of hashes that may have false members: two Bloom filters in a row, each of which keeps all
 * the bits for a hash in one word. The coarse one is asked at every position of a search, and lets
 * about one in a thousand through. The fine one lets about as few of those through. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
	SIEVE_FINE_SHRINK_LOG = 2, /* the fine filter is this much smaller, and sets more bits */
};

/* A hash's key is those of its low 32 bits that count. */
struct sieve {
	uint32_t *coarse, *fine;
	unsigned words_log;  /* of the coarse filter */
	unsigned word_shift; /* a key's high bits choose its word there */
	unsigned hash_bits;
	uint32_t key_mask;
};

/* The memory that a sieve for `count` hashes needs. It is a multiple of 64. */
size_t sieve_bytes(size_t count);

/* An empty sieve in `memory`, which must be zeroed. Only the low `hash_bits` of a hash count. */
struct sieve sieve_over(void *memory, size_t count, unsigned hash_bits);

void sieve_add(struct sieve *sieve, uint64_t hash);
bool sieve_holds(const struct sieve *sieve, uint64_t hash);

/* A key sets two bits in this word of the coarse filter. Its bits 0-4 and 5-9 say which. */
static inline uint32_t *sieve_coarse_word(const struct sieve *sieve, uint32_t key)
{
	return &sieve->coarse[key >> sieve->word_shift];
}

/* Asks only the coarse filter. */
static inline bool sieve_may_hold(const struct sieve *sieve, uint64_t hash)
{
	uint32_t key = (uint32_t)hash & sieve->key_mask;
	uint32_t word = *sieve_coarse_word(sieve, key);
	return word >> (key % 32) & word >> (key / 32 % 32) & 1;
}
