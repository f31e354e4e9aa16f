/* The hash of a block in a one-way sketch: F(s) = sum of value[s[i]] * y^i in GF(2^bits), with
 * seeded random values and a primitive element y.
 *
 * It rolls, and F(ab) = F(a) + y^|a| F(b), so a block's first half needs no hash of its own. A
 * window that slides off the end of a string has the hash of the bytes still in it. Unlike
 * docex/rolling.h it works in a field, where neither Thue-Morse strings nor long runs collide;
 * that matters to a sender who gets no second try. */
#pragma once

#include <stddef.h>
#include <stdint.h>

enum {
	FINGERPRINT_LEAST_BYTES = 4,
	FINGERPRINT_MOST_BYTES = 8,
	FINGERPRINT_STRIDE_BITS = 3,
	FINGERPRINT_STRIDE = 1 << FINGERPRINT_STRIDE_BITS,
};

/* Multiplies by a constant, as a table for each byte of the other factor. */
struct scaler {
	uint64_t products[sizeof(uint64_t)][256];
};

/* The highest bit of an element is its constant term, so multiplying by y shifts right. */
struct fingerprint {
	unsigned bits;
	uint64_t modulus;                         /* y^bits */
	uint64_t values[FINGERPRINT_STRIDE][256]; /* values[k][byte] is value[byte] * y^k */
	struct scaler scalers[];                  /* scalers[k] multiplies by y^(2^k) */
};

/* For hashes of `hash_bytes` and blocks of up to 2^`block_bits` bytes. NULL if memory ran out.
 * Free it with dr_free(). */
struct fingerprint *fingerprint_new(unsigned hash_bytes, unsigned block_bits, uint64_t seed);

/* The length at which a false match among so many blocks and positions is rarer than 1 in 2^15,
 * or else FINGERPRINT_MOST_BYTES. */
unsigned fingerprint_bytes_for(uint64_t block_count, uint64_t position_count);

uint64_t fingerprint_hash(const struct fingerprint *print, const uint8_t *data, size_t bytes);

/* What a string with this hash adds to the hash of one in which 2^`offset_bits` bytes precede it.
 */
static inline uint64_t fingerprint_shift(const struct fingerprint *print, uint64_t hash,
                                         unsigned offset_bits)
{
	const uint64_t(*products)[256] = print->scalers[offset_bits].products;
	return products[0][hash & 255] ^ products[1][hash >> 8 & 255] ^
	       products[2][hash >> 16 & 255] ^ products[3][hash >> 24 & 255] ^
	       products[4][hash >> 32 & 255] ^ products[5][hash >> 40 & 255] ^
	       products[6][hash >> 48 & 255] ^ products[7][hash >> 56];
}

/* Slides a window of one size along a string. */
struct slider {
	unsigned top_bit;
	uint64_t carry;                       /* what the constant term turns into, divided by y */
	uint64_t leaving[256], entering[256]; /* what each byte changes */
};

void slider_init(struct slider *slider, const struct fingerprint *print, unsigned block_bits);

/* The hash one byte further on. `change` is the XOR of the entries of the bytes that leave and
 * enter; at the ends of a string, one of them is left out. */
static inline uint64_t slider_step(const struct slider *slider, uint64_t hash, uint64_t change)
{
	return (hash << 1 ^ change) ^ (-(hash >> slider->top_bit) & slider->carry);
}
