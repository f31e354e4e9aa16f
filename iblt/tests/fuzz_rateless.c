/* The input is a batch size, a number of keys, and damage to the true cells of those keys. Starting
 * from true cells takes the fuzzer past the checksums. */
#include <sys/param.h>

#include "base/tests/fuzz.h"
#include "iblt/rateless.h"

static void write_cells(size_t key_count, size_t cell_count, struct buf *out)
{
	DR_AUTO(vec_free) struct keys keys = { 0 };
	for (uint64_t key = 0; key < key_count; key++)
		REQUIRE(vec_push(&keys, key));
	DR_AUTO(rateless_free) struct rateless *writer = rateless_new(&keys, 0);
	REQUIRE(rateless_write(writer, cell_count, out) == DR_OK);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct cursor in = cursor_over(data, size);
	size_t batch_bytes = RATELESS_CELL_BYTES * (1 + (size_t)cursor_byte(&in));
	size_t key_count = cursor_byte(&in);
	size_t cell_count = 2 * key_count + cursor_left(&in) / RATELESS_CELL_BYTES + 1;
	DR_AUTO(buf_free) struct buf cells = { 0 };
	write_cells(key_count, cell_count, &cells);
	for (size_t i = 0; cursor_left(&in); i++)
		cells.data[i] ^= cursor_byte(&in);

	uint64_t items[] = { 1, 2, 1000, 1001 };
	struct keys keys = { .items = items, .count = 4 };
	DR_AUTO(rateless_free) struct rateless *reader = rateless_new(&keys, 0);
	dr_status status = DR_STALLED;
	for (size_t at = 0; status == DR_STALLED && at < cells.size; at += batch_bytes) {
		struct cursor batch =
			cursor_over(cells.data + at, MIN(batch_bytes, cells.size - at));
		status = rateless_read(reader, &batch);
	}
	REQUIRE(status == DR_OK || status == DR_STALLED || status == DR_MALFORMED);
	REQUIRE(rateless_only_ours(reader)->count + rateless_only_theirs(reader)->count <=
	        cell_count);
	return 0;
}
