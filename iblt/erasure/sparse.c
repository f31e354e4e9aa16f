/* A large table is sent cell by cell, and peeled: a cell in which just one lacking item landed
 * holds that item's value. */
#include <stdlib.h>
#include <string.h>

#include "base/vec.h"
#include "iblt/erasure/cells.h"

/* The lacking items that landed in a cell and are not yet solved. */
struct crowd {
	uint32_t count, item_xor;
};

static uint64_t *cell_at(struct erasure *table, size_t cell)
{
	return table->words + cell * table->cell_words;
}

void sparse_write(const struct erasure *table, uint8_t *sent)
{
	size_t bytes = table->shape.value_bytes;
	for (size_t cell = 0; cell < erasure_cell_count(table); cell++)
		memcpy(sent + cell * bytes, table->words + cell * table->cell_words, bytes);
}

static void count_crowds(const struct erasure *table, const uint64_t *keys, size_t count,
                         struct crowd *crowds)
{
	for (uint32_t item = 0; item < count; item++) {
		struct landing landing = erasure_landing(table, keys[item]);
		for (size_t part = 0; part < ERASURE_PARTS; part++) {
			crowds[landing.cells[part]].count++;
			crowds[landing.cells[part]].item_xor ^= item;
		}
	}
}

/* Takes a solved item out of its cells, and queues those that it leaves with one item. */
static bool take_out(struct erasure *table, struct landing landing, uint32_t item,
                     const uint8_t *value, struct crowd *crowds, struct indices *queue)
{
	for (size_t part = 0; part < ERASURE_PARTS; part++) {
		size_t cell = landing.cells[part];
		xor_bytes(cell_at(table, cell), value, table->shape.value_bytes);
		crowds[cell].item_xor ^= item;
		if (--crowds[cell].count == 1 && !vec_push(queue, cell))
			return false;
	}
	return true;
}

dr_status sparse_solve(struct erasure *table, const uint8_t *sent, const uint64_t *keys,
                       size_t count, uint8_t *values)
{
	size_t cell_count = erasure_cell_count(table), bytes = table->shape.value_bytes;
	DR_AUTO(vec_free) struct indices queue = { 0 };
	DR_AUTO(dr_free) struct crowd *crowds = calloc(cell_count, sizeof(*crowds));
	if (!crowds)
		return DR_NO_MEMORY;
	count_crowds(table, keys, count, crowds);
	table->used = true;
	for (size_t cell = 0; cell < cell_count; cell++)
		xor_bytes(cell_at(table, cell), sent + cell * bytes, bytes);

	size_t solved = 0;
	for (size_t scanned = 0; queue.count || scanned < cell_count;) {
		size_t cell = queue.count ? queue.items[--queue.count] : scanned++;
		if (crowds[cell].count != 1)
			continue;
		uint32_t item = crowds[cell].item_xor;
		uint8_t *value = memcpy(values + item * bytes, cell_at(table, cell), bytes);
		if (!take_out(table, erasure_landing(table, keys[item]), item, value, crowds,
		              &queue))
			return DR_NO_MEMORY;
		solved++;
	}
	bool consistent = all_zero(table->words, cell_count * table->cell_words);
	return solved == count && consistent ? DR_OK : DR_STALLED;
}
