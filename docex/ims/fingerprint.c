#include "docex/ims/fingerprint.h"

#include <assert.h>
#include <stdlib.h>
#include <sys/param.h>

#include "base/bits.h"
#include "base/hash.h"

enum {
	SAFETY_BITS = 15
};

/* Primitive polynomials of degree 32 to 64, drawn at random. Sparse ones would let strings collide
 * that differ in just a few places. */
static const uint64_t moduli[] = {
	UINT64_C(0x8f1099c6),       UINT64_C(0xdc8963dc6e),       UINT64_C(0xe9423ed53ba6),
	UINT64_C(0xefcdfc4e3f1ad0), UINT64_C(0x9a90a0b905ee8f05),
};

static uint64_t times_y(const struct fingerprint *print, uint64_t element)
{
	return element >> 1 ^ (-(element & 1) & print->modulus);
}

/* Fills in `scalers[k]` from the factor itself. */
static void make_scaler(struct fingerprint *print, unsigned k, uint64_t factor)
{
	uint64_t bit_products[64] = { 0 };
	for (unsigned bit = print->bits; bit--; factor = times_y(print, factor))
		bit_products[bit] = factor;

	for (unsigned place = 0; place < sizeof(uint64_t); place++) {
		uint64_t *products = print->scalers[k].products[place];
		products[0] = 0;
		for (unsigned byte = 1; byte < 256; byte++)
			products[byte] = products[byte & (byte - 1)] ^
			                 bit_products[8 * place + __builtin_ctz(byte)];
	}
}

struct fingerprint *fingerprint_new(unsigned hash_bytes, unsigned block_bits, uint64_t seed)
{
	assert(hash_bytes >= FINGERPRINT_LEAST_BYTES && hash_bytes <= FINGERPRINT_MOST_BYTES);
	unsigned scaler_count = MAX(block_bits, (unsigned)FINGERPRINT_STRIDE_BITS) + 1;
	struct fingerprint *print = malloc(sizeof(*print) + scaler_count * sizeof(struct scaler));
	if (!print)
		return NULL;
	print->bits = 8 * hash_bytes;
	print->modulus = moduli[hash_bytes - FINGERPRINT_LEAST_BYTES];

	for (unsigned byte = 0; byte < 256; byte++) {
		uint64_t value = bits_low(hash_next(&seed), print->bits);
		for (unsigned k = 0; k < FINGERPRINT_STRIDE; k++, value = times_y(print, value))
			print->values[k][byte] = value;
	}

	uint64_t factor = UINT64_C(1) << (print->bits - 2); /* y */
	for (unsigned k = 0; k < scaler_count; k++) {
		make_scaler(print, k, factor);
		factor = fingerprint_shift(print, factor, k);
	}
	return print;
}

unsigned fingerprint_bytes_for(uint64_t block_count, uint64_t position_count)
{
	unsigned bytes =
		(bits_needed(block_count) + bits_needed(position_count) + SAFETY_BITS + 7) / 8;
	return MIN(MAX(bytes, (unsigned)FINGERPRINT_LEAST_BYTES), (unsigned)FINGERPRINT_MOST_BYTES);
}

uint64_t fingerprint_hash(const struct fingerprint *print, const uint8_t *data, size_t bytes)
{
	const uint64_t(*values)[256] = print->values;
	const uint64_t *carries = print->scalers[FINGERPRINT_STRIDE_BITS].products[0];
	uint64_t hash = 0;
	for (; bytes % FINGERPRINT_STRIDE; bytes--)
		hash = times_y(print, hash) ^ values[0][data[bytes - 1]];
	while (bytes) {
		bytes -= FINGERPRINT_STRIDE;
		const uint8_t *at = data + bytes;
		uint64_t sum = values[0][at[0]] ^ values[1][at[1]] ^ values[2][at[2]] ^
		               values[3][at[3]] ^ values[4][at[4]] ^ values[5][at[5]] ^
		               values[6][at[6]] ^ values[7][at[7]];
		hash = sum ^ hash >> 8 ^ carries[hash & 255];
	}
	return hash;
}

void slider_init(struct slider *slider, const struct fingerprint *print, unsigned block_bits)
{
	slider->top_bit = print->bits - 1;
	slider->carry = print->modulus << 1 | 1;
	for (unsigned byte = 0; byte < 256; byte++) {
		uint64_t value = print->values[0][byte];
		slider->leaving[byte] = slider_step(slider, value, 0);
		slider->entering[byte] =
			slider_step(slider, fingerprint_shift(print, value, block_bits), 0);
	}
}
