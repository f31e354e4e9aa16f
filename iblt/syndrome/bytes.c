/* The steps are those of decode.c, but with tables for the field, and with a look at every position
 * in place of root finding. That makes a short block's decoding take well under a microsecond. */
#include "iblt/syndrome/bytes.h"

#include <stdlib.h>
#include <string.h>

#include "base/field.h"
#include "iblt/syndrome/byte_kernels.h"

enum {
	ORDER = 255, /* of the field's generator, which is 2 */
	LOG_OF_ZERO = 2 * ORDER,
	MOST_ERRORS = BYTE_CODE_MOST_SYNDROMES / 2,
};

static uint8_t multiply(const struct byte_code *code, uint8_t a, uint8_t b)
{
	return code->antilogs[code->logs[a] + code->logs[b]];
}

/* `b` must not be zero. */
static uint8_t divide(const struct byte_code *code, uint8_t a, uint8_t b)
{
	return code->antilogs[code->logs[a] + ORDER - code->logs[b]];
}

struct byte_code *byte_code_new(void)
{
	struct byte_code *code = calloc(1, sizeof(*code));
	if (!code)
		return NULL;
	const struct field field = field_of(8);
	code->kernel = byte_kernel_fastest();
	code->logs[0] = LOG_OF_ZERO;
	for (uint64_t log = 0, power = 1; log < ORDER;
	     log++, power = field_multiply(&field, power, 2)) {
		code->logs[power] = (uint16_t)log;
		code->antilogs[log] = code->antilogs[log + ORDER] = (uint8_t)power;
	}
	for (unsigned a = 0; a < 256; a++)
		for (unsigned b = 0; b < 32; b++)
			code->products[a][b / 16][b % 16] =
				multiply(code, (uint8_t)a, (uint8_t)(b % 16 << b / 16 * 4));
	for (unsigned j = 0; j < BYTE_CODE_MOST_SYNDROMES; j++) {
		for (unsigned i = 0; i < BYTE_CODE_MOST_BYTES; i++) {
			code->by_position[i][j] =
				j ? multiply(code, code->by_position[i][j - 1], (uint8_t)i) : 1;
			if (j <= MOST_ERRORS)
				code->by_power[j][i] = code->by_position[i][j];
		}
	}
	return code;
}

void byte_code_syndromes(const struct byte_code *code, const uint8_t *block, size_t bytes,
                         size_t count, struct byte_syndromes *syndromes)
{
	struct byte_rows rows = { (const uint8_t *)code->by_position, BYTE_CODE_MOST_SYNDROMES,
		                  bytes, count };
	byte_rows_combine(code, rows, block, syndromes->of);
}

void byte_code_add(const struct byte_code *code, struct byte_error error, size_t count,
                   struct byte_syndromes *syndromes)
{
	for (size_t j = 0; j < count; j++)
		syndromes->of[j] ^=
			multiply(code, error.value, code->by_position[error.position][j]);
}

/* syndrome[j] is the sum of terms[i] * syndrome[j - i], for i from 1 to `length`. */
struct recurrence {
	uint8_t terms[MOST_ERRORS + 1];
	size_t length;
};

/* The shortest recurrence so far, and the one before it, by which a miss is made good. */
struct recurrences {
	struct recurrence found, fallback;
	size_t lag;
};

/* Berlekamp-Massey. False if it takes more than `most` terms. */
static bool find_recurrence(const struct byte_code *code, const uint8_t *syndromes, size_t count,
                            size_t most, struct recurrences *state)
{
	struct recurrence *found = &state->found;
	uint8_t fallback_miss = 1;
	*state = (struct recurrences){ { .terms = { 1 } }, { .terms = { 1 } }, 1 };
	for (size_t done = 0; done < count; done++, state->lag++) {
		uint8_t miss = 0;
		for (size_t i = 0; i <= found->length; i++)
			miss ^= multiply(code, found->terms[i], syndromes[done - i]);
		if (!miss)
			continue;
		const struct recurrence before = *found;
		if (2 * before.length <= done)
			found->length = done + 1 - before.length;
		if (found->length > most)
			return false;
		uint8_t scale = divide(code, miss, fallback_miss);
		for (size_t i = 0; i <= state->fallback.length; i++)
			found->terms[state->lag + i] ^=
				multiply(code, scale, state->fallback.terms[i]);
		if (found->length != before.length) {
			state->fallback = before;
			fallback_miss = miss;
			state->lag = 0;
		}
	}
	return true;
}

/* The polynomial that is zero at the errors' positions, and its value at each position. */
struct locator {
	uint8_t terms[MOST_ERRORS + 1];
	uint8_t values[BYTE_CODE_MOST_BYTES];
};

/* Its terms are the recurrence's, from the last to the first. */
static void make_locator(const struct byte_code *code, const struct recurrence *recurrence,
                         size_t bytes, struct locator *locator)
{
	memset(locator->terms, 0, sizeof(locator->terms));
	for (size_t i = 0; i <= recurrence->length; i++)
		locator->terms[i] = recurrence->terms[recurrence->length - i];
	struct byte_rows rows = { (const uint8_t *)code->by_power, BYTE_CODE_MOST_BYTES,
		                  recurrence->length + 1, bytes };
	byte_rows_combine(code, rows, locator->terms, locator->values);
}

/* Forney's formula. False if a slope is zero, as none is at a true locator's roots. */
static bool find_values(const struct byte_code *code, const uint8_t *locator,
                        const uint8_t *syndromes, struct byte_errors *errors)
{
	const size_t degree = errors->count;
	uint8_t evaluator[MOST_ERRORS] = { 0 };
	for (size_t i = 0; i < degree; i++)
		for (size_t j = 0; i + j < degree; j++)
			evaluator[i] ^= multiply(code, locator[i + j + 1], syndromes[j]);
	for (struct byte_error *error = errors->items; error < errors->items + degree; error++) {
		const uint8_t *powers = code->by_position[error->position];
		uint8_t value = 0;
		uint8_t slope = 0;
		for (size_t i = 0; i < degree; i++) {
			value ^= multiply(code, evaluator[i], powers[i]);
			slope ^= i % 2 ? 0 : multiply(code, locator[i + 1], powers[i]);
		}
		if (!slope)
			return false;
		error->value = divide(code, value, slope);
	}
	return true;
}

struct decoding {
	const struct byte_code *code;
	const uint8_t *syndromes;
	size_t bytes, degree;
	struct byte_judge judge;
};

/* The errors are where `marks` has `mark`, if that is at as many positions as the degree. */
static bool offer(const struct decoding *decoding, const uint8_t *locator, const uint8_t *marks,
                  uint8_t mark)
{
	struct byte_errors errors = { .count = 0 };
	const uint8_t *end = marks + decoding->bytes;
	for (const uint8_t *at = marks; (at = memchr(at, mark, (size_t)(end - at))); at++) {
		if (errors.count == decoding->degree)
			return false;
		errors.items[errors.count++].position = (uint8_t)(at - marks);
	}
	return errors.count == decoding->degree &&
	       find_values(decoding->code, locator, decoding->syndromes, &errors) &&
	       decoding->judge.accepts(decoding->judge.context, &errors);
}

/* One syndrome is lacking, so the true locator is `found` plus some multiple of `fallback`. Each
 * position is a root for one factor, and the true factor is shared by all the errors. */
static bool offer_each_factor(const struct decoding *decoding, const struct locator *found,
                              const struct locator *fallback)
{
	const struct byte_code *code = decoding->code;
	uint8_t factors[BYTE_CODE_MOST_BYTES];
	uint16_t votes[256] = { 0 };
	for (size_t i = 0; i < decoding->bytes; i++) {
		factors[i] = fallback->values[i]
		                     ? divide(code, found->values[i], fallback->values[i])
		                     : 0;
		votes[factors[i]]++;
	}
	for (size_t i = 0; i < decoding->bytes; i++) {
		if (votes[factors[i]] != decoding->degree)
			continue;
		votes[factors[i]] = 0;
		uint8_t locator[MOST_ERRORS + 1];
		for (size_t k = 0; k <= decoding->degree; k++)
			locator[k] =
				found->terms[k] ^ multiply(code, factors[i], fallback->terms[k]);
		if (offer(decoding, locator, factors, factors[i]))
			return true;
	}
	return false;
}

bool byte_code_decode(const struct byte_code *code, const struct byte_syndromes *difference,
                      size_t count, size_t bytes, struct byte_judge judge)
{
	struct recurrences state;
	struct locator found;
	if (!find_recurrence(code, difference->of, count, (count + 1) / 2, &state))
		return false;
	const struct decoding decoding = { code, difference->of, bytes, state.found.length, judge };
	make_locator(code, &state.found, bytes, &found);
	if (2 * decoding.degree <= count)
		return offer(&decoding, found.terms, found.values, 0);

	struct locator fallback;
	make_locator(code, &state.fallback, bytes, &fallback);
	return offer_each_factor(&decoding, &found, &fallback);
}
