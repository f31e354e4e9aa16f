/* The binary fields GF(2^1) to GF(2^64). An element is a polynomial over GF(2), with bit i as the
 * coefficient of x^i, and must be below 2^bits. Addition is XOR.
 *
 * Each field's modulus is the least primitive polynomial of its degree, so x generates every
 * element but zero. Stored formats depend on that choice. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
	FIELD_MOST_BITS = 64
};

struct field {
	unsigned bits;
	uint64_t tail;    /* the modulus without its leading term */
	bool accelerated; /* the CPU multiplies without carries; the results are the same */
};

struct field field_of(unsigned bits);

uint64_t field_multiply(const struct field *field, uint64_t a, uint64_t b);
uint64_t field_power(const struct field *field, uint64_t base, uint64_t exponent);

/* `value` must not be zero. */
uint64_t field_inverse(const struct field *field, uint64_t value);

/* to[i] += from[i] * factor. The two must not overlap. */
void field_add_scaled(const struct field *field, uint64_t *to, const uint64_t *from,
                      uint64_t factor, size_t count);

/* The sum of a[i] * b[i]. */
uint64_t field_dot(const struct field *field, const uint64_t *a, const uint64_t *b, size_t count);
