#include "iblt/row.h"

#include <sys/param.h>

enum {
	GROUP_KEYS = 256 /* enough to keep the divider busy, and few enough for the first cache */
};

static bool lands_in(uint64_t salted, uint32_t index)
{
	uint32_t cell = 0;
	while (cell < index)
		cell = row_next(salted, cell);
	return cell == index;
}

int row_pure_sign(const struct row *row, uint32_t index, uint64_t seed)
{
	const struct cell *cell = &row->items[index];
	uint64_t salted = row_salt(cell->key_xor, seed);
	uint32_t check = row_check(salted);
	int sign = !((cell->check_sum - check) & ROW_CHECK_MASK) -
	           !((cell->check_sum + check) & ROW_CHECK_MASK);
	return sign && lands_in(salted, index) ? sign : 0;
}

/* Each step of a key waits for the division of the step before. So the keys of a group take their
 * steps in turns, which lets the processor overlap them, and drop out without a branch. */
static void add_group(struct row *row, const uint64_t *keys, uint32_t *next_cells, size_t count,
                      int sign, uint64_t seed)
{
	size_t end = row->count;
	uint32_t live[GROUP_KEYS];
	size_t live_count = 0;
	for (uint32_t i = 0; i < count; i++) {
		live[live_count] = i;
		live_count += next_cells[i] < end;
	}
	while (live_count) {
		size_t kept = 0;
		for (size_t turn = 0; turn < live_count; turn++) {
			uint32_t i = live[turn];
			uint64_t salted = row_salt(keys[i], seed);
			uint32_t index = next_cells[i];
			cell_add(&row->items[index], keys[i], row_check(salted) * (uint32_t)sign);
			next_cells[i] = row_next(salted, index);
			live[kept] = i;
			kept += next_cells[i] < end;
		}
		live_count = kept;
	}
}

void row_add_keys(struct row *row, const struct keys *keys, uint32_t *next_cells, int sign,
                  uint64_t seed)
{
	for (size_t i = 0; i < keys->count; i += GROUP_KEYS)
		add_group(row, keys->items + i, next_cells + i,
		          MIN(keys->count - i, (size_t)GROUP_KEYS), sign, seed);
}
