#include "iblt/iblt.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "base/hash.h"
#include "base/vec.h"

/* Cells are kept in their wire form. These are the offsets within one. */
enum {
	COUNT_AT = 0,
	CHECK_AT = 1,
	ENTRY_AT = IBLT_CELL_OVERHEAD_BYTES,
};

enum {
	PLUS_ONE = 0x01,
	MINUS_ONE = 0xff,
};

struct iblt {
	struct iblt_shape shape;
	size_t cell_count, cell_bytes;
	uint8_t cells[];
};

/* Four parts peel up to 0.77 entries a cell in the limit. A small table stalls mostly because two
 * entries share all their cells, which the extra cells make rare. */
struct iblt_shape iblt_shape_for(size_t difference, size_t key_bytes, size_t value_bytes,
                                 uint64_t seed)
{
	size_t entries = MIN(difference, (size_t)IBLT_MOST_BYTES);
	return (struct iblt_shape){
		.part_count = 4,
		.part_cells = entries / 3 + entries / 64 + MIN(entries / 2, (size_t)10) + 4,
		.key_bytes = key_bytes,
		.value_bytes = value_bytes,
		.seed = seed,
	};
}

static size_t cell_bytes(const struct iblt_shape *shape)
{
	return IBLT_CELL_OVERHEAD_BYTES + shape->key_bytes + shape->value_bytes;
}

/* The size of all cells, or 0 if the shape is not allowed. */
static size_t table_bytes(const struct iblt_shape *shape)
{
	if (!shape->part_count || shape->part_count > IBLT_MOST_PARTS || !shape->key_bytes ||
	    shape->key_bytes > IBLT_MOST_ENTRY_BYTES ||
	    shape->value_bytes > IBLT_MOST_ENTRY_BYTES - shape->key_bytes ||
	    shape->part_cells > IBLT_MOST_BYTES / shape->part_count / cell_bytes(shape))
		return 0;
	return shape->part_count * shape->part_cells * cell_bytes(shape);
}

dr_status iblt_new(const struct iblt_shape *shape, struct iblt **table)
{
	*table = NULL;
	size_t bytes = table_bytes(shape);
	if (!bytes)
		return DR_LIMIT;
	*table = calloc(1, sizeof(**table) + bytes);
	if (!*table)
		return DR_NO_MEMORY;
	(*table)->shape = *shape;
	(*table)->cell_count = shape->part_count * shape->part_cells;
	(*table)->cell_bytes = cell_bytes(shape);
	return DR_OK;
}

void iblt_free(struct iblt **table)
{
	dr_free(table);
}

const struct iblt_shape *iblt_shape_of(const struct iblt *table)
{
	return &table->shape;
}

static uint8_t *cell_at(struct iblt *table, size_t index)
{
	return table->cells + index * table->cell_bytes;
}

static void xor_bytes(uint8_t *into, const uint8_t *from, size_t bytes)
{
	for (size_t i = 0; i < bytes; i++)
		into[i] ^= from[i];
}

/* An entry's checksum, and its cell in each part. */
struct placement {
	uint8_t check[ENTRY_AT - CHECK_AT];
	size_t cells[IBLT_MOST_PARTS];
};

static struct placement place(const struct iblt_shape *shape, const void *key, const void *value)
{
	uint64_t state = hash_bytes(key, shape->key_bytes, shape->seed);
	if (shape->value_bytes)
		state = hash_bytes(value, shape->value_bytes, state);

	struct placement placement = { 0 };
	for (size_t i = 0; i < sizeof(placement.check); i++)
		placement.check[i] = (uint8_t)(state >> 8 * i);
	for (size_t part = 0; part < shape->part_count; part++)
		placement.cells[part] =
			part * shape->part_cells + hash_next(&state) % shape->part_cells;
	return placement;
}

static struct placement apply(struct iblt *table, const void *key, const void *value, uint8_t count)
{
	const struct iblt_shape *shape = &table->shape;
	struct placement placement = place(shape, key, value);
	for (size_t part = 0; part < shape->part_count; part++) {
		uint8_t *cell = cell_at(table, placement.cells[part]);
		cell[COUNT_AT] += count;
		xor_bytes(cell + CHECK_AT, placement.check, sizeof(placement.check));
		xor_bytes(cell + ENTRY_AT, key, shape->key_bytes);
		xor_bytes(cell + ENTRY_AT + shape->key_bytes, value, shape->value_bytes);
	}
	return placement;
}

void iblt_insert(struct iblt *table, const void *key, const void *value)
{
	apply(table, key, value, PLUS_ONE);
}

void iblt_delete(struct iblt *table, const void *key, const void *value)
{
	apply(table, key, value, MINUS_ONE);
}

static dr_status combine(struct iblt *table, const struct iblt *other, uint8_t factor)
{
	const struct iblt_shape *a = &table->shape, *b = &other->shape;
	if (a->part_count != b->part_count || a->part_cells != b->part_cells ||
	    a->key_bytes != b->key_bytes || a->value_bytes != b->value_bytes || a->seed != b->seed)
		return DR_USAGE;

	for (size_t i = 0; i < table->cell_count; i++) {
		uint8_t *cell = cell_at(table, i);
		const uint8_t *from = other->cells + i * table->cell_bytes;
		cell[COUNT_AT] += (uint8_t)(factor * from[COUNT_AT]);
		xor_bytes(cell + CHECK_AT, from + CHECK_AT, table->cell_bytes - CHECK_AT);
	}
	return DR_OK;
}

dr_status iblt_add(struct iblt *table, const struct iblt *other)
{
	return combine(table, other, PLUS_ONE);
}

dr_status iblt_subtract(struct iblt *table, const struct iblt *other)
{
	return combine(table, other, MINUS_ONE);
}

static bool is_pure(struct iblt *table, size_t index)
{
	const struct iblt_shape *shape = &table->shape;
	const uint8_t *cell = cell_at(table, index);
	if (cell[COUNT_AT] != PLUS_ONE && cell[COUNT_AT] != MINUS_ONE)
		return false;
	const uint8_t *key = cell + ENTRY_AT;
	struct placement placement = place(shape, key, key + shape->key_bytes);
	return placement.cells[index / shape->part_cells] == index &&
	       memcmp(placement.check, cell + CHECK_AT, sizeof(placement.check)) == 0;
}

/* Moves the entry of a pure cell to `diff`, and queues the cells that this changes. */
static bool peel_cell(struct iblt *table, size_t index, struct iblt_diff *diff,
                      struct indices *pending)
{
	const uint8_t *cell = cell_at(table, index);
	bool inserted = cell[COUNT_AT] == PLUS_ONE;
	size_t entry_bytes = table->cell_bytes - ENTRY_AT;
	if (!vec_reserve(pending, table->shape.part_count))
		return false;
	uint8_t *entry = buf_extend(inserted ? &diff->inserted : &diff->deleted, entry_bytes);
	if (!entry)
		return false;

	memcpy(entry, cell + ENTRY_AT, entry_bytes);
	struct placement placement = apply(table, entry, entry + table->shape.key_bytes,
	                                   inserted ? MINUS_ONE : PLUS_ONE);
	for (size_t part = 0; part < table->shape.part_count; part++)
		pending->items[pending->count++] = placement.cells[part];
	return true;
}

static bool is_empty(const struct iblt *table)
{
	for (size_t i = 0; i < table->cell_count * table->cell_bytes; i++)
		if (table->cells[i])
			return false;
	return true;
}

dr_status iblt_peel(struct iblt *table, struct iblt_diff *diff)
{
	DR_AUTO(vec_free) struct indices pending = { 0 };
	/* Each true entry empties a cell for good. Forged cells could refill each other for ever.
	 */
	size_t peels_left = table->cell_count;
	for (size_t scanned = 0; peels_left && (pending.count || scanned < table->cell_count);) {
		size_t index = pending.count ? pending.items[--pending.count] : scanned++;
		if (!is_pure(table, index))
			continue;
		if (!peel_cell(table, index, diff, &pending))
			return DR_NO_MEMORY;
		peels_left--;
	}
	return is_empty(table) ? DR_OK : DR_STALLED;
}

void iblt_diff_free(struct iblt_diff *diff)
{
	buf_free(&diff->inserted);
	buf_free(&diff->deleted);
}

void iblt_write(const struct iblt *table, struct buf *out)
{
	buf_put_varint(out, table->shape.part_count);
	buf_put_varint(out, table->shape.part_cells);
	buf_put_varint(out, table->shape.key_bytes);
	buf_put_varint(out, table->shape.value_bytes);
	buf_put_fixed(out, table->shape.seed, sizeof(table->shape.seed));
	buf_put(out, table->cells, table->cell_count * table->cell_bytes);
}

dr_status iblt_read(struct cursor *in, struct iblt **table)
{
	*table = NULL;
	struct iblt_shape shape;
	shape.part_count = cursor_bounded(in, IBLT_MOST_PARTS);
	shape.part_cells = cursor_bounded(in, IBLT_MOST_BYTES);
	shape.key_bytes = cursor_bounded(in, IBLT_MOST_ENTRY_BYTES);
	shape.value_bytes = cursor_bounded(in, IBLT_MOST_ENTRY_BYTES);
	shape.seed = cursor_fixed(in, sizeof(shape.seed));
	size_t bytes = table_bytes(&shape);
	const uint8_t *cells = cursor_take(in, bytes);
	if (!cursor_require(in, bytes > 0))
		return DR_MALFORMED;

	dr_status status = iblt_new(&shape, table);
	if (status == DR_OK)
		memcpy((*table)->cells, cells, bytes);
	return status;
}
