#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "base/os/endian.h"
#include "iblt/erasure/cells.h"

enum {
	MOST_FOLDED_CAPACITY =
		1024 /* solving a folded table takes cubic time: 50 ms at this size */
};

static bool is_folded(const struct erasure_shape *shape)
{
	return shape->capacity <= MOST_FOLDED_CAPACITY;
}

static size_t root_above(size_t value)
{
	size_t root = 0;
	while (root * root < value)
		root++;
	return root;
}

/* Cells that get folded cost no bytes, so there are enough to make it a chance in a million that
 * two lacking items share all four. The others number 1.3 an item, at which peeling begins to
 * work, and some more for chance. */
static size_t part_cells(const struct erasure_shape *shape)
{
	size_t root = root_above(shape->capacity);
	if (is_folded(shape))
		return 26 * root;
	return (size_t)(shape->capacity * UINT64_C(13) / 40) + root + 8;
}

uint64_t erasure_bytes(const struct erasure_shape *shape)
{
	if (!shape->capacity)
		return 0;
	uint64_t cells = is_folded(shape) ? shape->capacity + ERASURE_EXTRA_ROWS
	                                  : ERASURE_PARTS * part_cells(shape);
	return cells * shape->value_bytes;
}

dr_status erasure_new(const struct erasure_shape *shape, struct erasure **table)
{
	*table = NULL;
	if (shape->capacity > ERASURE_MOST_CAPACITY || !shape->value_bytes ||
	    shape->value_bytes > ERASURE_MOST_VALUE_BYTES)
		return DR_LIMIT;

	/* A table without capacity has one cell, which takes every item and is never read. */
	size_t cell_words = words_for(shape->value_bytes);
	uint64_t words = (ERASURE_PARTS * (uint64_t)part_cells(shape) + 1) * cell_words;
	if (words > SIZE_MAX / 2 / sizeof(uint64_t))
		return DR_NO_MEMORY;
	*table = calloc(1, sizeof(**table) + words * sizeof(uint64_t));
	if (!*table)
		return DR_NO_MEMORY;
	(*table)->shape = *shape;
	(*table)->part_cells = part_cells(shape);
	(*table)->cell_words = cell_words;
	return DR_OK;
}

void erasure_free(struct erasure **table)
{
	dr_free(table);
}

void erasure_clear(struct erasure *table)
{
	if (table->used)
		memset(table->words, 0,
		       erasure_cell_count(table) * table->cell_words * sizeof(uint64_t));
	table->used = false;
}

void erasure_add(struct erasure *table, uint64_t key, const uint8_t *value, size_t bytes)
{
	assert(bytes <= table->shape.value_bytes);
	struct landing landing = erasure_landing(table, key);
	table->used = true;
	for (size_t part = 0; part < ERASURE_PARTS; part++)
		xor_bytes(table->words + landing.cells[part] * table->cell_words, value, bytes);
}

void erasure_add_number(struct erasure *table, uint64_t key, uint64_t value)
{
	assert(table->cell_words == 1);
	struct landing landing = erasure_landing(table, key);
	table->used = true;
	for (size_t part = 0; part < ERASURE_PARTS; part++)
		table->words[landing.cells[part]] ^= htole64(value);
}

dr_status erasure_write(const struct erasure *table, uint8_t *sent)
{
	if (!table->shape.capacity)
		return DR_OK;
	if (!table->used)
		memset(sent, 0, erasure_bytes(&table->shape));
	else if (is_folded(&table->shape))
		return dense_write(table, sent);
	else
		sparse_write(table, sent);
	return DR_OK;
}

dr_status erasure_solve(struct erasure *table, const uint8_t *sent, const uint64_t *keys,
                        size_t count, uint8_t *values)
{
	if (count > table->shape.capacity)
		return DR_STALLED;
	if (!count)
		return DR_OK;
	if (is_folded(&table->shape))
		return dense_solve(table, sent, keys, count, values);
	return sparse_solve(table, sent, keys, count, values);
}
