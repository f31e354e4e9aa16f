#include "recon/sketch/roster.h"

#include <string.h>
#include <sys/param.h>

#include "base/os/endian.h"
#include "iblt/iblt.h"

enum {
	FORM_LIST = 0,
	FORM_TABLE = 1,
	KEY_BYTES = 8,
	SHAPE_BYTES = 16,  /* about what iblt_write() adds to the cells */
	TWIN_ODDS = 50000, /* against any two keys sharing all their cells */
};

static bool has_twins_too_often(size_t difference, size_t part_count, size_t part_cells)
{
	double placements = 1;
	for (size_t part = 0; part < part_count; part++)
		placements *= (double)part_cells;
	return placements < (double)difference * (double)difference / 2 * TWIN_ODDS;
}

/* Far surer than iblt_shape_for(). More parts make twins rarer, but need more cells a key. */
static struct iblt_shape shape_for(uint64_t difference, uint64_t seed)
{
	static const unsigned cells_per_100_keys[] = { [4] = 130, 143, 157, 173 };
	size_t keys = MIN(difference, (uint64_t)IBLT_MOST_BYTES / KEY_BYTES), root = 0;
	while (root * root < keys)
		root++;

	struct iblt_shape best = { .key_bytes = KEY_BYTES, .seed = seed };
	for (size_t parts = 4; parts < 8; parts++) {
		size_t cells =
			((uint64_t)keys * cells_per_100_keys[parts] / 100 + 5 * root) / parts + 2;
		while (has_twins_too_often(keys, parts, cells))
			cells++;
		if (!best.part_count || parts * cells < best.part_count * best.part_cells) {
			best.part_count = parts;
			best.part_cells = cells;
		}
	}
	return best;
}

static uint64_t table_bytes(uint64_t difference)
{
	struct iblt_shape shape = shape_for(difference, 0);
	uint64_t cells = shape.part_count * shape.part_cells;
	return SHAPE_BYTES + cells * (IBLT_CELL_OVERHEAD_BYTES + KEY_BYTES);
}

uint64_t roster_bytes(size_t document_count, uint64_t difference)
{
	return 1 + MIN((uint64_t)document_count * KEY_BYTES, table_bytes(difference));
}

static void apply_keys(void (*apply)(struct iblt *, const void *, const void *), struct iblt *table,
                       const struct documents *documents)
{
	for (size_t i = 0; i < documents->count; i++)
		apply(table, &(uint64_t){ htole64(documents->keys[i]) }, NULL);
}

dr_status roster_write(const struct documents *documents, uint64_t difference, uint64_t seed,
                       struct buf *out)
{
	if ((uint64_t)documents->count * KEY_BYTES <= table_bytes(difference)) {
		buf_put_byte(out, FORM_LIST);
		for (size_t i = 0; i < documents->count; i++)
			buf_put_fixed(out, documents->keys[i], KEY_BYTES);
		return DR_OK;
	}

	struct iblt_shape shape = shape_for(difference, seed);
	DR_AUTO(iblt_free) struct iblt *table = NULL;
	dr_status status = iblt_new(&shape, &table);
	if (status != DR_OK)
		return status;
	apply_keys(iblt_insert, table, documents);
	buf_put_byte(out, FORM_TABLE);
	iblt_write(table, out);
	return DR_OK;
}

/* Gives each held document whose key is listed the mark `mark`, and collects the other keys. */
static dr_status sort_keys(struct cursor keys, const struct documents *held, bool *kept, bool mark,
                           struct keys *others)
{
	while (cursor_left(&keys)) {
		uint64_t key = cursor_fixed(&keys, KEY_BYTES);
		size_t index;
		if (documents_find(held, key, &index))
			kept[index] = mark;
		else if (!vec_push(others, key))
			return DR_NO_MEMORY;
	}
	return DR_OK;
}

static dr_status read_table(struct cursor *in, const struct documents *held, bool *kept,
                            struct keys *gained)
{
	DR_AUTO(iblt_free) struct iblt *table = NULL;
	DR_AUTO(iblt_diff_free) struct iblt_diff diff = { 0 };
	dr_status status = iblt_read(in, &table);
	if (status != DR_OK)
		return status;
	if (iblt_shape_of(table)->key_bytes != KEY_BYTES || iblt_shape_of(table)->value_bytes)
		return DR_MALFORMED;

	apply_keys(iblt_delete, table, held);
	memset(kept, true, held->count);
	status = iblt_peel(table, &diff);
	if (status == DR_OK)
		status = sort_keys(cursor_over(diff.deleted.data, diff.deleted.size), held, kept,
		                   false, gained);
	if (status == DR_OK)
		status = sort_keys(cursor_over(diff.inserted.data, diff.inserted.size), held, kept,
		                   true, gained);
	return status == DR_STALLED ? DR_MISFIT : status;
}

dr_status roster_read(struct cursor *in, uint64_t document_count, const struct documents *held,
                      bool *kept, struct keys *gained)
{
	uint8_t form = cursor_byte(in);
	if (form == FORM_TABLE)
		return read_table(in, held, kept, gained);
	if (!cursor_require(in, form == FORM_LIST && document_count <= cursor_left(in) / KEY_BYTES))
		return DR_MALFORMED;
	size_t bytes = document_count * KEY_BYTES;
	return sort_keys(cursor_over(cursor_take(in, bytes), bytes), held, kept, true, gained);
}
