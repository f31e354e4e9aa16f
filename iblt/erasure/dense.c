/* A small table is sent as random sums of its cells over GF(256), and solved by elimination.
 * Bytes are elements of the field, and rows of them are handled a word at a time. */
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "base/os/endian.h"
#include "iblt/erasure/cells.h"

enum {
	/* Each row past the number of unknowns makes a dependency 256 times rarer. */
	SPARE_ROWS = 4,
	NIBBLE_VALUES = 16,
};

/* Each row holds a factor for each unknown, and then their sum. */
struct matrix {
	size_t row_count, factor_words, row_words;
	uint64_t *words;
	uint64_t *multiples; /* of one row: by each low nibble, and then by each high one */
	uint64_t *column;    /* a byte for each row */
};

static bool matrix_init(struct matrix *matrix, size_t row_count, size_t unknowns, size_t sum_words)
{
	size_t row_words = words_for(unknowns) + sum_words;
	size_t rows = row_count + 2 * NIBBLE_VALUES;
	uint64_t *words = calloc(rows * row_words + words_for(row_count), sizeof(*words));
	if (!words)
		return false;
	*matrix = (struct matrix){
		.row_count = row_count,
		.factor_words = words_for(unknowns),
		.row_words = row_words,
		.words = words,
		.multiples = words + row_count * row_words,
		.column = words + rows * row_words,
	};
	return true;
}

static void matrix_free(struct matrix *matrix)
{
	dr_free(&matrix->words);
}

static uint64_t *row_at(const struct matrix *matrix, size_t row)
{
	return matrix->words + row * matrix->row_words;
}

static uint64_t *sum_at(const struct matrix *matrix, size_t row)
{
	return row_at(matrix, row) + matrix->factor_words;
}

static uint8_t *factor_at(const struct matrix *matrix, size_t row, size_t unknown)
{
	return (uint8_t *)row_at(matrix, row) + unknown;
}

/* Multiplies eight elements by x, modulo x^8 + x^4 + x^3 + x^2 + 1. */
static uint64_t times_x(uint64_t word)
{
	uint64_t tops = word & UINT64_C(0x8080808080808080);
	return (word ^ tops) << 1 ^ (tops >> 7) * 0x1d;
}

static uint8_t product(uint8_t a, uint8_t b)
{
	uint64_t sum = 0;
	for (uint64_t term = a; b; b >>= 1, term = times_x(term))
		sum ^= b & 1 ? term : 0;
	return (uint8_t)sum;
}

/* The 254th power. */
static uint8_t inverse(uint8_t value)
{
	uint8_t result = 1;
	for (unsigned bit = 1; bit < 8; bit++) {
		value = product(value, value);
		result = product(result, value);
	}
	return result;
}

/* Tabulates `count` words, so that add_multiple() needs just two XORs a word. */
static void tabulate(struct matrix *matrix, const uint64_t *words, size_t count)
{
	for (size_t i = 0; i < count; i++) {
		uint64_t power = words[i];
		for (size_t half = 0; half < 2; half++) {
			uint64_t *table = matrix->multiples + half * NIBBLE_VALUES * count + i;
			table[0] = 0;
			for (size_t bit = 1; bit < NIBBLE_VALUES; bit *= 2, power = times_x(power))
				for (size_t below = 0; below < bit; below++)
					table[(bit + below) * count] = table[below * count] ^ power;
		}
	}
}

static void add_multiple(const struct matrix *matrix, uint8_t factor, uint64_t *restrict into,
                         size_t count)
{
	const uint64_t *low = matrix->multiples + factor % NIBBLE_VALUES * count;
	const uint64_t *high = matrix->multiples + (NIBBLE_VALUES + factor / NIBBLE_VALUES) * count;
	for (size_t i = 0; i < count; i++)
		into[i] ^= low[i] ^ high[i];
}

/* The factor with which a cell enters each row. */
static const uint8_t *draw_column(struct matrix *matrix, const struct erasure *table, size_t cell)
{
	uint64_t state = hash_join(table->shape.seed, cell);
	for (size_t i = 0; i < words_for(matrix->row_count); i++)
		matrix->column[i] = htole64(hash_next(&state));
	return (const uint8_t *)matrix->column;
}

static void fold(struct matrix *matrix, const struct erasure *table)
{
	size_t count = table->cell_words;
	for (size_t cell = 0; table->used && cell < erasure_cell_count(table); cell++) {
		const uint64_t *words = table->words + cell * count;
		if (all_zero(words, count))
			continue;
		const uint8_t *column = draw_column(matrix, table, cell);
		tabulate(matrix, words, count);
		for (size_t row = 0; row < matrix->row_count; row++)
			add_multiple(matrix, column[row], sum_at(matrix, row), count);
	}
}

dr_status dense_write(const struct erasure *table, uint8_t *sent)
{
	DR_AUTO(matrix_free) struct matrix matrix = { 0 };
	if (!matrix_init(&matrix, table->shape.capacity + ERASURE_EXTRA_ROWS, 0, table->cell_words))
		return DR_NO_MEMORY;
	fold(&matrix, table);
	size_t bytes = table->shape.value_bytes;
	for (size_t row = 0; row < matrix.row_count; row++)
		memcpy(sent + row * bytes, sum_at(&matrix, row), bytes);
	return DR_OK;
}

static void enter_unknown(struct matrix *matrix, const struct erasure *table, size_t unknown,
                          uint64_t key)
{
	struct landing landing = erasure_landing(table, key);
	for (size_t part = 0; part < ERASURE_PARTS; part++) {
		const uint8_t *column = draw_column(matrix, table, landing.cells[part]);
		for (size_t row = 0; row < matrix->row_count; row++)
			*factor_at(matrix, row, unknown) ^= column[row];
	}
}

/* Leaves `unknown` in the row of the same number alone, with the factor 1. */
static bool eliminate(struct matrix *matrix, size_t unknown)
{
	size_t donor = unknown;
	while (donor < matrix->row_count && !*factor_at(matrix, donor, unknown))
		donor++;
	if (donor == matrix->row_count)
		return false;

	size_t skipped = unknown / sizeof(uint64_t), count = matrix->row_words - skipped;
	uint64_t *pivot = row_at(matrix, unknown) + skipped;
	if (donor != unknown)
		xor_bytes(pivot, row_at(matrix, donor) + skipped, count * sizeof(*pivot));
	tabulate(matrix, pivot, count);
	add_multiple(matrix, inverse(*factor_at(matrix, unknown, unknown)) ^ 1, pivot, count);

	tabulate(matrix, pivot, count);
	for (size_t row = 0; row < matrix->row_count; row++)
		if (row != unknown)
			add_multiple(matrix, *factor_at(matrix, row, unknown),
			             row_at(matrix, row) + skipped, count);
	return true;
}

dr_status dense_solve(const struct erasure *table, const uint8_t *sent, const uint64_t *keys,
                      size_t count, uint8_t *values)
{
	size_t row_count = MIN(table->shape.capacity + ERASURE_EXTRA_ROWS, count + SPARE_ROWS);
	size_t bytes = table->shape.value_bytes;
	DR_AUTO(matrix_free) struct matrix matrix = { 0 };
	if (!matrix_init(&matrix, row_count, count, table->cell_words))
		return DR_NO_MEMORY;
	for (size_t row = 0; row < row_count; row++)
		memcpy(sum_at(&matrix, row), sent + row * bytes, bytes);
	fold(&matrix, table);
	for (size_t unknown = 0; unknown < count; unknown++)
		enter_unknown(&matrix, table, unknown, keys[unknown]);

	for (size_t unknown = 0; unknown < count; unknown++)
		if (!eliminate(&matrix, unknown))
			return DR_STALLED;
	for (size_t row = count; row < row_count; row++)
		if (!all_zero(sum_at(&matrix, row), table->cell_words))
			return DR_STALLED;
	for (size_t unknown = 0; unknown < count; unknown++)
		memcpy(values + unknown * bytes, sum_at(&matrix, unknown), bytes);
	return DR_OK;
}
