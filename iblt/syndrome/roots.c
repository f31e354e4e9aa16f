#include "iblt/syndrome/roots.h"

#include <stdlib.h>
#include <string.h>

#include "base/bits.h"

struct polynomial {
	uint64_t *terms;
	size_t count; /* the degree plus one; zero for the zero polynomial */
};

/* Leaves the remainder in `dividend`. The quotient's terms follow it, from the divisor's degree
 * on. */
static void divide(const struct field *field, struct polynomial *dividend,
                   struct polynomial divisor)
{
	size_t degree = divisor.count - 1;
	uint64_t leading = divisor.terms[degree];
	uint64_t scale = leading == 1 ? 1 : field_inverse(field, leading);
	for (; dividend->count > degree; dividend->count--) {
		uint64_t *top = &dividend->terms[dividend->count - 1];
		*top = field_multiply(field, *top, scale);
		field_add_scaled(field, top - degree, divisor.terms, *top, degree);
	}
	while (dividend->count && !dividend->terms[dividend->count - 1])
		dividend->count--;
}

static struct polynomial copy(uint64_t *to, struct polynomial from)
{
	return (struct polynomial){ memcpy(to, from.terms, from.count * sizeof(*to)), from.count };
}

/* Overwrites both; the result lives in one of them. */
static struct polynomial common_factor(const struct field *field, struct polynomial a,
                                       struct polynomial b)
{
	for (divide(field, &b, a); b.count; divide(field, &b, a)) {
		struct polynomial swapped = a;
		a = b;
		b = swapped;
	}
	return a;
}

/* Row i of `rows` becomes x^(2^i) modulo `modulus`, for i up to the field's bits. */
static void raise_x(const struct field *field, struct polynomial modulus, uint64_t *rows,
                    uint64_t *scratch)
{
	size_t degree = modulus.count - 1;
	rows[1] = 1;
	for (unsigned i = 0; i < field->bits; i++, rows += degree) {
		for (size_t j = 0; j < degree; j++) {
			scratch[2 * j] = field_multiply(field, rows[j], rows[j]);
			scratch[2 * j + 1] = 0;
		}
		struct polynomial square = { scratch, 2 * degree - 1 };
		divide(field, &square, modulus);
		memcpy(rows + degree, scratch, degree * sizeof(*rows));
	}
}

/* The trace of (b * x), where b is one element of a basis. It is 0 or 1 at each root, and any two
 * roots differ under some b. A dense basis parts small roots as evenly as any others. */
static struct polynomial trace(const struct field *field, const uint64_t *rows, size_t degree,
                               unsigned basis_index, uint64_t *terms)
{
	uint64_t dense = bits_low(UINT64_C(0x9e3779b97f4a7c15), field->bits);
	uint64_t factor = field_multiply(field, dense, UINT64_C(1) << basis_index);
	memset(terms, 0, degree * sizeof(*terms));
	for (unsigned i = 0; i < field->bits; i++) {
		field_add_scaled(field, terms, rows + i * degree, factor, degree);
		factor = field_multiply(field, factor, factor);
	}
	return (struct polynomial){ terms, degree };
}

static dr_status split(const struct field *field, struct polynomial whole, unsigned basis_index,
                       uint64_t *roots)
{
	size_t degree = whole.count - 1;
	if (degree == 1) {
		*roots =
			field_multiply(field, whole.terms[0], field_inverse(field, whole.terms[1]));
		return DR_OK;
	}

	DR_AUTO(dr_free) uint64_t *rows = calloc((field->bits + 4) * whole.count, sizeof(*rows));
	if (!rows)
		return DR_NO_MEMORY;
	uint64_t *scratch = rows + (field->bits + 1) * whole.count;
	raise_x(field, whole, rows, scratch);

	/* x^(2^bits) - x has each element of the field as a root, once. */
	if (memcmp(rows, rows + field->bits * degree, degree * sizeof(*rows)) != 0)
		return DR_STALLED;

	for (; basis_index < field->bits; basis_index++) {
		struct polynomial part = common_factor(
			field, copy(scratch, whole),
			trace(field, rows, degree, basis_index, scratch + whole.count));
		if (part.count == 1 || part.count == whole.count)
			continue;

		size_t part_degree = part.count - 1;
		struct polynomial rest = copy(scratch + 2 * whole.count, whole);
		divide(field, &rest, part);
		rest = (struct polynomial){ rest.terms + part_degree, whole.count - part_degree };
		dr_status status = split(field, part, basis_index + 1, roots);
		if (status == DR_OK)
			status = split(field, rest, basis_index + 1, roots + part_degree);
		return status;
	}
	return DR_STALLED;
}

dr_status roots_find(const struct field *field, const uint64_t *terms, size_t degree,
                     uint64_t *roots)
{
	if (!degree)
		return DR_OK;
	return split(field, (struct polynomial){ (uint64_t *)terms, degree + 1 }, 0, roots);
}
