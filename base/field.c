#include "base/field.h"

#include <assert.h>

#include "base/bits.h"

/* No tail is longer than half its field, so two folds reduce any product. */
static const uint16_t tails[FIELD_MOST_BITS] = {
	0x1,  0x3,  0x3,  0x3,  0x5,  0x3,  0x3,   0x1d, 0x11, 0x9,  0x5,  0x53, 0x1b,
	0x2b, 0x3,  0x2d, 0x9,  0x27, 0x27, 0x9,   0x5,  0x3,  0x21, 0x1b, 0x9,  0x47,
	0x27, 0x9,  0x5,  0x53, 0x9,  0xaf, 0x53,  0xe7, 0x5,  0x77, 0x3f, 0x63, 0x11,
	0x39, 0x9,  0x3f, 0x59, 0x65, 0x1b, 0x12f, 0x21, 0xb7, 0x71, 0x1d, 0x4b, 0x9,
	0x47, 0x7d, 0x47, 0x95, 0x2d, 0x63, 0x7b,  0x3,  0x27, 0x69, 0x3,  0x1b,
};

#ifdef __x86_64__
#include <wmmintrin.h>

#define CARRYLESS __attribute__((target("pclmul")))

static bool can_accelerate(void)
{
	return __builtin_cpu_supports("pclmul");
}

/* With one factor moved to the top of its word, what overflows the field is a product's high
 * word, whatever the size of the field. */
CARRYLESS static inline __m128i lift(struct field field, uint64_t value)
{
	uint64_t lifted = value << (64 - field.bits);
	return _mm_cvtsi64_si128((long long)lifted);
}

CARRYLESS static inline __m128i times(__m128i lifted, uint64_t value)
{
	return _mm_clmulepi64_si128(lifted, _mm_cvtsi64_si128((long long)value), 0);
}

CARRYLESS static inline uint64_t reduce(struct field field, __m128i product)
{
	__m128i tail = lift(field, field.tail);
	__m128i once = _mm_clmulepi64_si128(product, tail, 1);
	__m128i twice = _mm_clmulepi64_si128(once, tail, 1);
	return (uint64_t)_mm_cvtsi128_si64(product ^ once ^ twice) >> (64 - field.bits);
}

CARRYLESS static void add_scaled_fast(struct field field, uint64_t *to, const uint64_t *from,
                                      uint64_t factor, size_t count)
{
	__m128i lifted = lift(field, factor);
	for (size_t i = 0; i < count; i++)
		to[i] ^= reduce(field, times(lifted, from[i]));
}

CARRYLESS static uint64_t dot_fast(struct field field, const uint64_t *a, const uint64_t *b,
                                   size_t count)
{
	__m128i sum = _mm_setzero_si128();
	for (size_t i = 0; i < count; i++)
		sum ^= times(lift(field, a[i]), b[i]);
	return reduce(field, sum);
}
#else
static bool can_accelerate(void)
{
	return false;
}
#endif

/* Horner's rule, two bits of `b` a step. */
static uint64_t multiply_portably(const struct field *field, uint64_t a, uint64_t b)
{
	if (field->bits == 1)
		return a & b;

	unsigned spare_bits = 64 - field->bits;
	uint64_t tail = field->tail << spare_bits;
	uint64_t once = a << spare_bits;
	uint64_t twice = once << 1 ^ (once >> 63 ? tail : 0);
	uint64_t tail_twice = tail << 1 ^ (tail >> 63 ? tail : 0);
	const uint64_t multiples[] = { 0, once, twice, once ^ twice };
	const uint64_t folds[] = { 0, tail, tail_twice, tail ^ tail_twice };

	uint64_t product = 0;
	for (unsigned pair = (bits_needed(b) + 1) / 2; pair--;)
		product = product << 2 ^ folds[product >> 62] ^ multiples[b >> 2 * pair & 3];
	return product >> spare_bits;
}

struct field field_of(unsigned bits)
{
	assert(bits >= 1 && bits <= FIELD_MOST_BITS);
	return (struct field){ bits, tails[bits - 1], can_accelerate() };
}

void field_add_scaled(const struct field *field, uint64_t *to, const uint64_t *from,
                      uint64_t factor, size_t count)
{
#ifdef CARRYLESS
	if (field->accelerated) {
		add_scaled_fast(*field, to, from, factor, count);
		return;
	}
#endif
	for (size_t i = 0; i < count; i++)
		to[i] ^= multiply_portably(field, from[i], factor);
}

uint64_t field_dot(const struct field *field, const uint64_t *a, const uint64_t *b, size_t count)
{
#ifdef CARRYLESS
	if (field->accelerated)
		return dot_fast(*field, a, b, count);
#endif
	uint64_t sum = 0;
	for (size_t i = 0; i < count; i++)
		sum ^= multiply_portably(field, a[i], b[i]);
	return sum;
}

uint64_t field_multiply(const struct field *field, uint64_t a, uint64_t b)
{
	return field_dot(field, &a, &b, 1);
}

uint64_t field_power(const struct field *field, uint64_t base, uint64_t exponent)
{
	uint64_t result = 1;
	for (; exponent; exponent >>= 1) {
		if (exponent & 1)
			result = field_multiply(field, result, base);
		base = field_multiply(field, base, base);
	}
	return result;
}

uint64_t field_inverse(const struct field *field, uint64_t value)
{
	assert(value);
	return field_power(field, value, bits_low(UINT64_MAX, field->bits) - 1);
}
