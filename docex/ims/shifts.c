#include "docex/ims/shifts.h"

#include <stdlib.h>
#include <sys/param.h>

enum {
	STRIDE_PER_CELL = 4 /* so the sums take less memory than the hashes */
};

static size_t shift_count(const struct shifts *shifts)
{
	return 2 * shifts->radius + 1;
}

static uint64_t *hashes_of(const struct shifts *shifts, unsigned level, size_t block)
{
	return shifts->levels[level].hashes + block * shift_count(shifts);
}

/* Windows that start outside the string keep the hash 0. */
static void hash_leaf(struct shifts *shifts, const struct fingerprint *print,
                      const struct slider *slider, size_t leaf)
{
	size_t leaf_bytes = (size_t)1 << shifts->grid->leaf_bits;
	size_t place = leaf * leaf_bytes, bytes = shifts->bytes;
	size_t start = place - MIN(place, shifts->radius);
	size_t end = MIN(place + shifts->radius + 1, bytes);
	const uint8_t *string = shifts->string;
	if (start >= end)
		return;
	uint64_t hash = fingerprint_hash(print, string + start, MIN(leaf_bytes, bytes - start));
	for (; start < end; start++) {
		hashes_of(shifts, 0, leaf)[start + shifts->radius - place] = hash;
		uint64_t change = slider->leaving[string[start]];
		if (start + leaf_bytes < bytes)
			change ^= slider->entering[string[start + leaf_bytes]];
		hash = slider_step(slider, hash, change);
	}
}

static void hash_from_halves(struct shifts *shifts, const struct fingerprint *print, unsigned level,
                             size_t block)
{
	uint64_t *hashes = hashes_of(shifts, level, block);
	const uint64_t *halves = hashes_of(shifts, level - 1, 2 * block);
	bool has_second = 2 * block + 1 < shifts->levels[level - 1].block_count;
	for (size_t shift = 0; shift < shift_count(shifts); shift++) {
		uint64_t second = has_second ? halves[shift_count(shifts) + shift] : 0;
		hashes[shift] =
			halves[shift] ^
			fingerprint_shift(print, second, shifts->grid->leaf_bits + level - 1);
	}
}

dr_status shifts_hash(struct shifts *shifts, const struct fingerprint *print)
{
	const struct grid *grid = shifts->grid;
	struct slider slider;
	slider_init(&slider, print, grid->leaf_bits);
	for (unsigned level = 0; level < grid->level_count; level++) {
		struct shifted_level *row = &shifts->levels[level];
		row->block_count = grid_blocks(
			grid, level, MIN(shifts->bytes + shifts->radius, grid->most_bytes));
		row->hashes = calloc(row->block_count + 1, shift_count(shifts) * sizeof(uint64_t));
		if (!row->hashes)
			return DR_NO_MEMORY;
		for (size_t block = 0; block < row->block_count; block++)
			if (level)
				hash_from_halves(shifts, print, level, block);
			else
				hash_leaf(shifts, print, &slider, block);
	}
	return DR_OK;
}

/* Appends the sum that reaches `stride` blocks further than the last one of its shift. */
static dr_status extend_sums(struct shifts *shifts, unsigned level, const struct iblt_shape *shape)
{
	struct shifted_level *row = &shifts->levels[level];
	size_t index = row->sums.count, shift = index % shift_count(shifts);
	size_t first = index / shift_count(shifts) * row->stride;
	if (!vec_push(&row->sums, NULL))
		return DR_NO_MEMORY;
	struct iblt **sum = &row->sums.items[index];
	dr_status status = iblt_new(shape, sum);
	if (status == DR_OK && first)
		status = iblt_add(*sum, row->sums.items[index - shift_count(shifts)]);
	for (size_t block = first; status == DR_OK && block < first + row->stride; block++)
		grid_apply(iblt_insert, *sum, block, hashes_of(shifts, level, block)[shift]);
	return status;
}

dr_status shifts_sum(struct shifts *shifts)
{
	dr_status status = DR_OK;
	for (unsigned level = 0; level < shifts->grid->level_count; level++) {
		struct shifted_level *row = &shifts->levels[level];
		struct iblt_shape shape = grid_level_shape(shifts->grid, level);
		row->stride = STRIDE_PER_CELL * shape.part_count * shape.part_cells;
		size_t count = row->block_count / row->stride * shift_count(shifts);
		while (status == DR_OK && row->sums.count < count)
			status = extend_sums(shifts, level, &shape);
	}
	return status;
}

void shifts_free(struct shifts *shifts)
{
	for (unsigned level = 0; level < GRID_MOST_LEVELS; level++) {
		struct shifted_level *row = &shifts->levels[level];
		for (size_t i = 0; i < row->sums.count; i++)
			iblt_free(&row->sums.items[i]);
		vec_free(&row->sums);
		dr_free(&row->hashes);
		row->block_count = 0;
	}
}

bool shifts_find(const struct shifts *shifts, struct shifted_block *block, uint64_t hash)
{
	if (block->number >= shifts->levels[block->level].block_count)
		return false;
	const uint64_t *hashes = hashes_of(shifts, block->level, block->number);
	for (block->shift = 0; block->shift < shift_count(shifts); block->shift++) {
		size_t start = block->start + block->shift;
		if (hashes[block->shift] == hash && start >= shifts->radius &&
		    start - shifts->radius + block->bytes <= shifts->bytes)
			return true;
	}
	return false;
}

/* Applies the first `count` blocks: as many as possible through one sum, the rest one by one. */
static dr_status apply_prefix(const struct shifts *shifts, unsigned level, size_t shift,
                              size_t count, bool insert, struct iblt *table)
{
	const struct shifted_level *row = &shifts->levels[level];
	size_t strides = count / row->stride;
	for (size_t block = strides * row->stride; block < count; block++)
		grid_apply(insert ? iblt_insert : iblt_delete, table, block,
		           hashes_of(shifts, level, block)[shift]);
	if (!strides)
		return DR_OK;
	const struct iblt *sum = row->sums.items[(strides - 1) * shift_count(shifts) + shift];
	return insert ? iblt_add(table, sum) : iblt_subtract(table, sum);
}

dr_status shifts_delete(const struct shifts *shifts, const struct shifted_block *block,
                        unsigned level, struct iblt *table)
{
	size_t first = grid_blocks(shifts->grid, level, block->start);
	size_t end = grid_blocks(shifts->grid, level, block->start + block->bytes);
	if (end - first <= shifts->levels[level].stride) {
		for (size_t part = first; part < end; part++)
			grid_apply(iblt_delete, table, part,
			           hashes_of(shifts, level, part)[block->shift]);
		return DR_OK;
	}
	dr_status status = apply_prefix(shifts, level, block->shift, end, false, table);
	return status == DR_OK ? apply_prefix(shifts, level, block->shift, first, true, table)
	                       : status;
}
