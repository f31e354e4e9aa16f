/* Errors and erasures: Berlekamp-Massey on the syndromes with the erasures taken out, then the
 * roots of the locator, then Forney's formula. */
#include <stdlib.h>
#include <string.h>

#include "iblt/syndrome/roots.h"
#include "iblt/syndrome/syndrome.h"

enum {
	SCRATCH_ARRAYS = 4
};

struct decoder {
	const struct field *field;
	const uint64_t *syndromes;
	size_t count;

	/* The monic polynomial that is zero at the positions known so far. It grows downwards. */
	uint64_t *locator;
	size_t degree;

	uint64_t *scratch[SCRATCH_ARRAYS]; /* of count + 1 words each */
};

static void add_root(struct decoder *decoder, uint64_t position)
{
	uint64_t *old = decoder->scratch[0];
	memcpy(old, decoder->locator, ++decoder->degree * sizeof(*old));
	field_add_scaled(decoder->field, --decoder->locator, old, position, decoder->degree);
}

/* The shortest recurrence of a sequence that is stored last term first. Returns its length, or
 * more than count / 2 if the sequence is too short to pin it down. */
static size_t find_recurrence(struct decoder *decoder, const uint64_t *backwards, size_t count,
                              uint64_t *recurrence)
{
	const struct field *field = decoder->field;
	uint64_t *fallback = decoder->scratch[2], *saved = decoder->scratch[3];
	size_t length = 0, fallback_length = 0, lag = 1;
	uint64_t fallback_scale = 1;
	recurrence[0] = fallback[0] = 1;

	for (size_t done = 0; done < count && 2 * length <= count; done++, lag++) {
		uint64_t miss =
			field_dot(field, recurrence, backwards + count - 1 - done, length + 1);
		if (!miss)
			continue;
		bool grows = 2 * length <= done;
		if (grows)
			memcpy(saved, recurrence, (length + 1) * sizeof(*saved));
		field_add_scaled(field, recurrence + lag, fallback,
		                 field_multiply(field, miss, fallback_scale), fallback_length + 1);
		if (grows) {
			memcpy(fallback, saved, (length + 1) * sizeof(*saved));
			fallback_length = length;
			fallback_scale = field_inverse(field, miss);
			length = done + 1 - length;
			lag = 0;
		}
	}
	return length;
}

static dr_status locate_errors(struct decoder *decoder, struct syndrome_symbols *symbols)
{
	size_t spare = decoder->count - decoder->degree;
	uint64_t *backwards = decoder->scratch[0], *recurrence = decoder->scratch[1];
	for (size_t j = 0; j < spare; j++)
		backwards[spare - 1 - j] = field_dot(decoder->field, decoder->locator,
		                                     decoder->syndromes + j, decoder->degree + 1);

	size_t errors = find_recurrence(decoder, backwards, spare, recurrence);
	if (2 * errors > spare)
		return DR_STALLED;
	if (!vec_reserve(symbols, errors))
		return DR_NO_MEMORY;

	uint64_t *terms = decoder->scratch[2], *roots = decoder->scratch[3];
	for (size_t i = 0; i <= errors; i++)
		terms[i] = recurrence[errors - i];
	dr_status status = roots_find(decoder->field, terms, errors, roots);
	for (size_t i = 0; status == DR_OK && i < errors; i++) {
		symbols->items[symbols->count++].position = roots[i];
		add_root(decoder, roots[i]);
	}
	return status;
}

/* The sum of value / (x - position) is evaluator / locator, so each value is a residue. */
static dr_status find_values(struct decoder *decoder, struct syndrome_symbols *symbols)
{
	const struct field *field = decoder->field;
	size_t degree = decoder->degree;
	uint64_t *evaluator = decoder->scratch[0], *derivative = decoder->scratch[1];
	uint64_t *powers = decoder->scratch[2];
	for (size_t i = 0; i < degree; i++) {
		evaluator[i] =
			field_dot(field, decoder->locator + i + 1, decoder->syndromes, degree - i);
		derivative[i] = i % 2 ? 0 : decoder->locator[i + 1];
	}

	for (size_t i = 0; i < degree; i++) {
		struct syndrome_symbol *symbol = &symbols->items[i];
		memset(powers, 0, degree * sizeof(*powers));
		syndrome_add(field, powers, degree,
		             (struct syndrome_symbol){ symbol->position, 1 });
		uint64_t slope = field_dot(field, derivative, powers, degree);
		if (!slope) /* an error was located on an erasure */
			return DR_STALLED;
		symbol->value = field_multiply(field, field_dot(field, evaluator, powers, degree),
		                               field_inverse(field, slope));
	}
	return DR_OK;
}

dr_status syndrome_decode(const struct field *field, const uint64_t *syndromes, size_t count,
                          struct syndrome_symbols *symbols)
{
	size_t erasures = symbols->count;
	if (erasures > count)
		return DR_STALLED;
	DR_AUTO(dr_free) uint64_t *words = calloc(count + 1, (SCRATCH_ARRAYS + 1) * sizeof(*words));
	if (!words)
		return DR_NO_MEMORY;

	struct decoder decoder = { field, syndromes, count, .locator = words + count };
	for (size_t i = 0; i < SCRATCH_ARRAYS; i++)
		decoder.scratch[i] = words + (i + 1) * (count + 1);
	decoder.locator[0] = 1;
	for (size_t i = 0; i < erasures; i++)
		add_root(&decoder, symbols->items[i].position);

	dr_status status = locate_errors(&decoder, symbols);
	if (status == DR_OK)
		status = find_values(&decoder, symbols);
	if (status != DR_OK)
		symbols->count = erasures;
	return status;
}
