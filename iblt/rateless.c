#include "iblt/rateless.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "iblt/row.h"

/* The keys that only one side holds, and for each, its first cell past the end of the row. */
struct peeled {
	struct keys keys;
	VEC(uint32_t) next_cells;
};

/* The row holds our keys, less the cells received, less the keys peeled. */
struct rateless {
	const struct keys *keys;
	uint32_t *next_cells;
	uint64_t seed;
	struct row row;
	size_t position; /* cells written or read; the row is computed ahead of this */

	struct peeled ours, theirs;
	size_t occupied_count;    /* of the cells read, those that are not empty */
	VEC(uint32_t) candidates; /* cells that looked pure when they last changed */
	dr_status outcome;        /* final, once it is not DR_STALLED */
};

struct rateless *rateless_new(const struct keys *keys, uint64_t seed)
{
	struct rateless *table = malloc(sizeof(*table));
	if (!table)
		return NULL;
	*table = (struct rateless){ .keys = keys, .seed = seed, .outcome = DR_STALLED };
	table->next_cells = calloc(keys->count + 1, sizeof(*table->next_cells));
	if (!table->next_cells)
		rateless_free(&table);
	return table;
}

static void free_peeled(struct peeled *peeled)
{
	vec_free(&peeled->keys);
	vec_free(&peeled->next_cells);
}

void rateless_free(struct rateless **table)
{
	if (!*table)
		return;
	free((*table)->next_cells);
	vec_free(&(*table)->row);
	free_peeled(&(*table)->ours);
	free_peeled(&(*table)->theirs);
	vec_free(&(*table)->candidates);
	dr_free(table);
}

/* Makes the row reach `cell_count` past the position. Growing it takes a sweep over all keys, so
 * it at least doubles: a peer that sends one cell at a time cannot force many sweeps. */
static dr_status extend_row(struct rateless *table, size_t cell_count)
{
	struct row *row = &table->row;
	if (cell_count > RATELESS_MOST_CELLS - table->position)
		return DR_LIMIT;
	if (table->position + cell_count <= row->count)
		return DR_OK;

	size_t doubled = MIN(2 * row->count, (size_t)RATELESS_MOST_CELLS);
	size_t extra = MAX(table->position + cell_count, doubled) - row->count;
	if (!vec_reserve(row, extra))
		return DR_NO_MEMORY;
	memset(row->items + row->count, 0, extra * sizeof(*row->items));
	row->count += extra;

	row_add_keys(row, table->keys, table->next_cells, 1, table->seed);
	row_add_keys(row, &table->ours.keys, table->ours.next_cells.items, -1, table->seed);
	row_add_keys(row, &table->theirs.keys, table->theirs.next_cells.items, 1, table->seed);
	return DR_OK;
}

dr_status rateless_write(struct rateless *table, size_t cell_count, struct buf *out)
{
	dr_status status = extend_row(table, cell_count);
	if (status != DR_OK)
		return status;

	for (size_t i = 0; i < cell_count; i++) {
		const struct cell *cell = &table->row.items[table->position++];
		buf_put_fixed(out, cell->key_xor, sizeof(cell->key_xor));
		buf_put_fixed(out, cell->check_sum, ROW_CHECK_BYTES);
	}
	return buf_status(out);
}

/* Notes the new state of a cell that has been read. False if memory ran out. */
static bool inspect(struct rateless *table, uint32_t index)
{
	if (cell_is_empty(&table->row.items[index]))
		return true;
	table->occupied_count++;
	return !row_pure_sign(&table->row, index, table->seed) ||
	       vec_push(&table->candidates, index);
}

static bool subtract_cells(struct rateless *table, struct cursor *in)
{
	while (cursor_left(in)) {
		uint32_t index = (uint32_t)table->position++;
		uint64_t key_xor = cursor_fixed(in, sizeof(key_xor));
		uint32_t check_sum = (uint32_t)cursor_fixed(in, ROW_CHECK_BYTES);
		cell_add(&table->row.items[index], key_xor, -check_sum);
		if (!inspect(table, index))
			return false;
	}
	return true;
}

static bool peel_key(struct rateless *table, uint64_t key, int sign)
{
	uint64_t salted = row_salt(key, table->seed);
	uint32_t index = 0;
	for (; index < table->row.count; index = row_next(salted, index)) {
		struct cell *cell = &table->row.items[index];
		bool was_read = index < table->position;
		table->occupied_count -= was_read && !cell_is_empty(cell);
		cell_add(cell, key, row_check(salted) * (uint32_t)-sign);
		if (was_read && !inspect(table, index))
			return false;
	}
	struct peeled *side = sign > 0 ? &table->ours : &table->theirs;
	return vec_push(&side->next_cells, index) && vec_push(&side->keys, key);
}

/* Candidates are taken oldest first. The crowded cells at the start change with nearly every key
 * and sometimes look pure by chance, but have changed again by the time that their turn comes.
 *
 * A cell that was truly pure stays empty, so none may yield twice. That bounds the work. */
static bool peel(struct rateless *table)
{
	for (size_t i = 0; i < table->candidates.count; i++) {
		uint32_t index = table->candidates.items[i];
		struct cell *cell = &table->row.items[index];
		int sign = cell->spent ? 0 : row_pure_sign(&table->row, index, table->seed);
		if (!sign)
			continue;
		cell->spent = true;
		if (!peel_key(table, cell->key_xor, sign))
			return false;
	}
	table->candidates.count = 0;
	return true;
}

/* Sorts the keys, and says whether they are distinct. */
static bool sort_keys(struct keys *keys)
{
	keys_sort(keys);
	for (size_t i = 1; i < keys->count; i++)
		if (keys->items[i - 1] == keys->items[i])
			return false;
	return true;
}

/* A key that was peeled by mistake leaves its negative in its other cells, and is peeled again
 * from there. It then stands on both sides, and belongs on neither. */
static dr_status cancel_mistakes(struct keys *ours, struct keys *theirs)
{
	if (!sort_keys(ours) || !sort_keys(theirs))
		return DR_MALFORMED;

	const struct keys a = *ours, b = *theirs;
	ours->count = theirs->count = 0;
	for (size_t i = 0, j = 0; i < a.count || j < b.count;) {
		if (j == b.count || (i < a.count && a.items[i] < b.items[j])) {
			ours->items[ours->count++] = a.items[i++];
		} else if (i == a.count || b.items[j] < a.items[i]) {
			theirs->items[theirs->count++] = b.items[j++];
		} else {
			i++;
			j++;
		}
	}
	return DR_OK;
}

static dr_status absorb(struct rateless *table, struct cursor *in)
{
	dr_status status = extend_row(table, cursor_left(in) / RATELESS_CELL_BYTES);
	if (status != DR_OK)
		return status;
	if (!subtract_cells(table, in) || !peel(table))
		return DR_NO_MEMORY;
	if (!table->position || table->occupied_count)
		return DR_STALLED;
	return cancel_mistakes(&table->ours.keys, &table->theirs.keys);
}

dr_status rateless_read(struct rateless *table, struct cursor *in)
{
	if (!cursor_require(in, cursor_left(in) % RATELESS_CELL_BYTES == 0))
		table->outcome = DR_MALFORMED;
	if (table->outcome == DR_STALLED)
		table->outcome = absorb(table, in);
	cursor_take(in, cursor_left(in));
	return table->outcome;
}

const struct keys *rateless_only_ours(const struct rateless *table)
{
	return &table->ours.keys;
}

const struct keys *rateless_only_theirs(const struct rateless *table)
{
	return &table->theirs.keys;
}

/* A fit to the measurements in docs/set-reconciliation.md: 1.355 d + sqrt(6 d) + 4. */
size_t rateless_cells_for(size_t difference)
{
	if (difference <= 1)
		return 1;
	size_t keys = MIN(difference, (size_t)RATELESS_MOST_CELLS);
	size_t root = 0;
	while (root * root < 6 * keys)
		root++;
	return MIN((size_t)(keys * UINT64_C(1355) / 1000) + root + 4, (size_t)RATELESS_MOST_CELLS);
}
