#include "docex/codes/window_hash.h"

#include <sys/param.h>

#include "base/bits.h"
#include "base/hash.h"

#define PRIME ((UINT64_C(1) << 61) - 1)

enum {
	LIMB_BITS = 13,
	VECTOR_BYTES = 16,
};

static uint64_t reduce(uint64_t value)
{
	value = (value & PRIME) + (value >> 61);
	return value >= PRIME ? value - PRIME : value;
}

/* These two leave their results unreduced: below 2^62 and 2^63. */
static uint64_t shift_by_32(uint64_t value)
{
	return (value >> 29) + (bits_low(value, 29) << 32);
}

static inline uint64_t multiply(uint64_t a, uint64_t b)
{
	uint64_t a_low = (uint32_t)a, a_high = a >> 32, b_low = (uint32_t)b, b_high = b >> 32;
	uint64_t low = a_low * b_low;
	return (a_high * b_high << 3) + shift_by_32(a_high * b_low + a_low * b_high) +
	       (low & PRIME) + (low >> 61);
}

void window_hash_init(struct window_hash *hash, struct bytes string, uint64_t seed, unsigned bits)
{
	uint64_t base = hash_next(&seed) % PRIME;
	*hash = (struct window_hash){ string, bits, base, .multiplier = hash_next(&seed) | 1,
		                      .next_power = 1 };
}

static void add_powers(struct window_hash *hash, size_t count)
{
	while (hash->powers < count) {
		size_t place = WINDOW_HASH_STRIDE - ++hash->powers;
		for (unsigned limb = 0; limb < WINDOW_HASH_LIMBS; limb++)
			hash->limbs[limb][place] =
				(int16_t)bits_low(hash->next_power >> limb * LIMB_BITS, LIMB_BITS);
		hash->next_power = reduce(multiply(hash->next_power, hash->base));
	}
}

/* The hash of at most a stride, unreduced but below 2^62. */
static inline uint64_t hash_piece(const struct window_hash *hash, const uint8_t *data, size_t bytes)
{
	size_t first = WINDOW_HASH_STRIDE - bytes;
	int32_t sum0 = 0, sum1 = 0, sum2 = 0, sum3 = 0, sum4 = 0;
	for (size_t i = 0; i < bytes; i++) {
		int16_t byte = data[i];
		sum0 += byte * hash->limbs[0][first + i];
		sum1 += byte * hash->limbs[1][first + i];
		sum2 += byte * hash->limbs[2][first + i];
		sum3 += byte * hash->limbs[3][first + i];
		sum4 += byte * hash->limbs[4][first + i];
	}
	uint64_t low = sum0 + ((uint64_t)sum1 << LIMB_BITS) + ((uint64_t)sum2 << 2 * LIMB_BITS);
	uint64_t high = sum3 + ((uint64_t)sum4 << LIMB_BITS);
	return low + shift_by_32(high << (3 * LIMB_BITS - 32));
}

static uint64_t hash_afresh(const struct window_hash *hash, const uint8_t *data, size_t bytes)
{
	size_t done = bytes % WINDOW_HASH_STRIDE;
	/* The same call twice, but the first is known to fill whole vectors. */
	uint64_t value = done % VECTOR_BYTES == 0
	                         ? hash_piece(hash, data, done / VECTOR_BYTES * VECTOR_BYTES)
	                         : hash_piece(hash, data, done);
	for (value = reduce(value); done < bytes; done += WINDOW_HASH_STRIDE)
		value = reduce(multiply(value, hash->next_power) +
		               hash_piece(hash, data + done, WINDOW_HASH_STRIDE));
	return value;
}

/* -base^bytes */
static uint64_t leaving_factor(uint64_t base, size_t bytes)
{
	uint64_t factor = PRIME - 1;
	for (; bytes; bytes >>= 1, base = reduce(multiply(base, base))) {
		if (bytes & 1)
			factor = reduce(multiply(factor, base));
	}
	return factor;
}

uint64_t window_hash_at(struct window_hash *hash, size_t start, size_t bytes)
{
	const uint8_t *data = hash->string.data + start;
	if (bytes == hash->bytes && start == hash->start + 1) {
		uint64_t change = multiply(data[-1], hash->leaving_factor) + data[bytes - 1];
		hash->value = reduce(multiply(hash->value, hash->base) + change);
	} else {
		if (bytes != hash->bytes) {
			add_powers(hash, MIN(bytes, WINDOW_HASH_STRIDE));
			hash->leaving_factor = leaving_factor(hash->base, bytes);
		}
		hash->value = hash_afresh(hash, data, bytes);
	}
	hash->start = start;
	hash->bytes = bytes;
	return hash->value * hash->multiplier >> (64 - hash->bits);
}
