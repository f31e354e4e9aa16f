#include "docex/rolling/sieve.h"

#include <sys/param.h>

#include "base/bits.h"
#include "base/hash.h"

enum {
	SPARE_WORDS_LOG = 2, /* four to eight words for a hash */
	LEAST_WORDS_LOG = 6,
	MOST_WORDS_LOG = 18, /* stays in the second-level cache */
};

static unsigned words_log_for(size_t count)
{
	unsigned log = bits_needed(count) + SPARE_WORDS_LOG;
	return MIN(MAX(log, (unsigned)LEAST_WORDS_LOG), (unsigned)MOST_WORDS_LOG);
}

size_t sieve_bytes(size_t count)
{
	size_t coarse_bytes = sizeof(uint32_t) << words_log_for(count);
	return coarse_bytes + (coarse_bytes >> SIEVE_FINE_SHRINK_LOG);
}

struct sieve sieve_over(void *memory, size_t count, unsigned hash_bits)
{
	unsigned words_log = words_log_for(count);
	unsigned key_bits = MIN(hash_bits, 32U);
	return (struct sieve){
		.coarse = memory,
		.fine = (uint32_t *)memory + ((size_t)1 << words_log),
		.words_log = words_log,
		.word_shift = key_bits - MIN(words_log, key_bits),
		.hash_bits = hash_bits,
		.key_mask = (uint32_t)bits_low(UINT32_MAX, key_bits),
	};
}

/* The bits that stand for a key in one filter. */
struct mark {
	uint32_t *word;
	uint32_t bits;
};

static uint32_t bit_at(uint64_t index)
{
	return UINT32_C(1) << (index % 32);
}

static struct mark coarse_mark(const struct sieve *sieve, uint32_t key)
{
	return (struct mark){ sieve_coarse_word(sieve, key), bit_at(key) | bit_at(key >> 5) };
}

static struct mark fine_mark(const struct sieve *sieve, uint32_t key)
{
	uint64_t mixed = hash_mix(key);
	return (struct mark){
		&sieve->fine[mixed >> (64 - sieve->words_log + SIEVE_FINE_SHRINK_LOG)],
		bit_at(mixed) | bit_at(mixed >> 5) | bit_at(mixed >> 10) | bit_at(mixed >> 15),
	};
}

static void set_mark(struct mark mark)
{
	*mark.word |= mark.bits;
}

static bool is_set(struct mark mark)
{
	return (*mark.word & mark.bits) == mark.bits;
}

void sieve_add(struct sieve *sieve, uint64_t hash)
{
	uint32_t key = (uint32_t)hash & sieve->key_mask;
	set_mark(coarse_mark(sieve, key));
	set_mark(fine_mark(sieve, key));
}

bool sieve_holds(const struct sieve *sieve, uint64_t hash)
{
	uint32_t key = (uint32_t)hash & sieve->key_mask;
	return is_set(coarse_mark(sieve, key)) && is_set(fine_mark(sieve, key));
}
