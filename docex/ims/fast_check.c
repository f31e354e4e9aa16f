/* The sketch with a fast failure check (Mitzenmacher and Morgan, "Directory Reconciliation",
 * Theorem 4.2). A message has the string's length, an IBLT for each level from the top down, and
 * an erasure table of the leaves. */
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "docex/ims/shifts.h"

enum {
	LENGTH_BYTES = 4
};

struct fast_check {
	struct grid grid;
	size_t message_bytes;
	struct fingerprint *print;
	struct erasure *leaves;
	struct shifts held;
};

/* What the receiver has learnt from one message. */
struct reading {
	struct cursor in;
	size_t bytes;
	VEC(struct shifted_block) found;
	VEC(uint64_t) lacking; /* the numbers of the blocks that the last level left */
};

static dr_status put_level(const struct grid *grid, const struct shifted_level *row, unsigned level,
                           struct buf *out)
{
	struct iblt_shape shape = grid_level_shape(grid, level);
	DR_AUTO(iblt_free) struct iblt *table = NULL;
	dr_status status = iblt_new(&shape, &table);
	if (status != DR_OK)
		return status;
	for (size_t block = 0; block < row->block_count; block++)
		grid_apply(iblt_insert, table, block, row->hashes[block]);
	iblt_write(table, out);
	return buf_status(out);
}

static dr_status put_levels(const struct shifts *hashes, struct buf *out)
{
	buf_put_fixed(out, hashes->bytes, LENGTH_BYTES);
	dr_status status = DR_OK;
	for (unsigned level = hashes->grid->level_count; status == DR_OK && level--;)
		status = put_level(hashes->grid, &hashes->levels[level], level, out);
	return status;
}

/* The levels are as long as the empty string's, and short: no more than 2^11 blocks are left. */
static dr_status fast_message_bytes(const struct subroutine_terms *terms, size_t *bytes)
{
	struct grid grid;
	DR_AUTO(buf_free) struct buf levels = { 0 };
	dr_status status = grid_for(terms, &grid);
	if (status == DR_OK)
		status = put_levels(&(struct shifts){ .grid = &grid }, &levels);
	if (status != DR_OK)
		return status;
	struct erasure_shape leaves = grid_leaf_shape(&grid);
	*bytes = levels.size + erasure_bytes(&leaves);
	return DR_OK;
}

static void fast_close(void *state)
{
	struct fast_check *check = state;
	if (!check)
		return;
	free(check->print);
	erasure_free(&check->leaves);
	shifts_free(&check->held);
	free(check);
}

static dr_status fast_open(const struct subroutine_terms *terms, void **state)
{
	struct fast_check *check = *state = calloc(1, sizeof(*check));
	if (!check)
		return DR_NO_MEMORY;
	struct grid *grid = &check->grid;
	dr_status status = grid_for(terms, grid);
	if (status == DR_OK)
		status = fast_message_bytes(terms, &check->message_bytes);
	if (status != DR_OK)
		return status;
	check->print =
		fingerprint_new(grid->hash_bytes, grid->leaf_bits + grid->level_count, grid->seed);
	struct erasure_shape leaves = grid_leaf_shape(grid);
	return check->print ? erasure_new(&leaves, &check->leaves) : DR_NO_MEMORY;
}

static void add_leaves(struct fast_check *check, size_t start, const uint8_t *data, size_t bytes)
{
	size_t leaf_bytes = (size_t)1 << check->grid.leaf_bits;
	for (size_t at = 0; at < bytes; at += leaf_bytes)
		erasure_add(check->leaves, (start + at) / leaf_bytes, data + at,
		            MIN(leaf_bytes, bytes - at));
}

static dr_status fast_encode(void *state, const uint8_t *string, size_t bytes, uint8_t *message)
{
	struct fast_check *check = state;
	DR_AUTO(shifts_free) struct shifts hashes = { &check->grid, string, bytes, .radius = 0 };
	DR_AUTO(buf_free) struct buf levels = { 0 };
	dr_status status = shifts_hash(&hashes, check->print);
	if (status == DR_OK)
		status = put_levels(&hashes, &levels);
	if (status != DR_OK)
		return status;
	erasure_clear(check->leaves);
	add_leaves(check, 0, string, bytes);
	memcpy(message, levels.data, levels.size);
	return erasure_write(check->leaves, message + levels.size);
}

static dr_status fast_hold(void *state, const uint8_t *string, size_t bytes)
{
	struct fast_check *check = state;
	shifts_free(&check->held);
	check->held =
		(struct shifts){ &check->grid, string, bytes, .radius = check->grid.edit_budget };
	dr_status status = shifts_hash(&check->held, check->print);
	return status == DR_OK ? shifts_sum(&check->held) : status;
}

static dr_status look_up(const struct fast_check *check, struct reading *reading, unsigned level,
                         struct cursor *entry)
{
	struct shifted_block block = { level, .number = cursor_fixed(entry, GRID_NUMBER_BYTES) };
	uint64_t hash = cursor_fixed(entry, check->grid.hash_bytes);
	if (block.number >= grid_blocks(&check->grid, level, reading->bytes))
		return DR_MISFIT;
	size_t block_bytes = (size_t)1 << (check->grid.leaf_bits + level);
	block.start = block.number * block_bytes;
	block.bytes = MIN(block_bytes, reading->bytes - block.start);
	bool noted = shifts_find(&check->held, &block, hash)
	                     ? vec_push(&reading->found, block)
	                     : vec_push(&reading->lacking, block.number);
	return noted ? DR_OK : DR_NO_MEMORY;
}

static dr_status peel_level(const struct fast_check *check, struct reading *reading, unsigned level,
                            struct iblt_diff *diff)
{
	struct iblt_shape shape = grid_level_shape(&check->grid, level);
	DR_AUTO(iblt_free) struct iblt *table = NULL;
	DR_AUTO(iblt_free) struct iblt *sent = NULL;
	dr_status status = iblt_new(&shape, &table);
	if (status == DR_OK)
		status = iblt_read(&reading->in, &sent);
	if (status == DR_OK)
		status = iblt_add(table, sent); /* which checks its shape */
	for (size_t i = 0; status == DR_OK && i < reading->found.count; i++)
		status = shifts_delete(&check->held, &reading->found.items[i], level, table);
	if (status == DR_OK)
		status = iblt_peel(table, diff);
	if (status == DR_NO_MEMORY)
		return status;
	return status == DR_OK && !diff->deleted.size ? DR_OK : DR_MISFIT;
}

/* The failure check proper: nothing here reads the held string. */
static dr_status check_level(const struct fast_check *check, struct reading *reading,
                             unsigned level)
{
	DR_AUTO(iblt_diff_free) struct iblt_diff diff = { 0 };
	dr_status status = peel_level(check, reading, level, &diff);
	struct cursor entries = cursor_over(diff.inserted.data, diff.inserted.size);
	reading->lacking.count = 0;
	while (status == DR_OK && cursor_left(&entries))
		status = look_up(check, reading, level, &entries);
	return status == DR_OK && reading->lacking.count > check->grid.edit_budget ? DR_MISFIT
	                                                                           : status;
}

static dr_status rebuild(struct fast_check *check, struct reading *reading, uint8_t *string)
{
	memset(string, 0, reading->bytes);
	erasure_clear(check->leaves);
	for (size_t i = 0; i < reading->found.count; i++) {
		const struct shifted_block *block = &reading->found.items[i];
		memcpy(string + block->start, shifts_data(&check->held, block), block->bytes);
		add_leaves(check, block->start, string + block->start, block->bytes);
	}

	size_t leaf_bytes = (size_t)1 << check->grid.leaf_bits, count = reading->lacking.count;
	DR_AUTO(dr_free) uint8_t *leaves = calloc(count + 1, leaf_bytes);
	if (!leaves)
		return DR_NO_MEMORY;
	dr_status status = erasure_solve(check->leaves, reading->in.next, reading->lacking.items,
	                                 count, leaves);
	for (size_t i = 0; status == DR_OK && i < count; i++) {
		size_t start = reading->lacking.items[i] * leaf_bytes;
		memcpy(string + start, leaves + i * leaf_bytes,
		       MIN(leaf_bytes, reading->bytes - start));
	}
	return status == DR_STALLED ? DR_MISFIT : status;
}

static dr_status fast_decode(void *state, const uint8_t *message, struct buf *result)
{
	struct fast_check *check = state;
	struct reading reading = { .in = cursor_over(message, check->message_bytes) };
	reading.bytes = cursor_fixed(&reading.in, LENGTH_BYTES);
	dr_status status = reading.bytes <= check->grid.most_bytes ? DR_OK : DR_MISFIT;
	for (unsigned level = check->grid.level_count; status == DR_OK && level--;)
		status = check_level(check, &reading, level);

	struct erasure_shape leaves = grid_leaf_shape(&check->grid);
	if (status == DR_OK && (cursor_left(&reading.in) != erasure_bytes(&leaves) ||
	                        reading.bytes > check->held.bytes + erasure_bytes(&leaves)))
		status = DR_MISFIT;
	if (status == DR_OK) {
		uint8_t *string = buf_extend(result, reading.bytes);
		status = string ? rebuild(check, &reading, string) : DR_NO_MEMORY;
	}
	vec_free(&reading.found);
	vec_free(&reading.lacking);
	return status;
}

const struct subroutine fast_check_subroutine = {
	.message_bytes = fast_message_bytes,
	.open = fast_open,
	.close = fast_close,
	.encode = fast_encode,
	.hold = fast_hold,
	.decode = fast_decode,
};
