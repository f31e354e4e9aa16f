/* Any table that can be read peels in bounded work, and what came out is just what it lost. */
#include <string.h>

#include "base/tests/fuzz.h"
#include "iblt/iblt.h"

static void put_back(struct iblt *table, const struct buf *entries,
                     void (*put)(struct iblt *, const void *, const void *))
{
	const struct iblt_shape *shape = iblt_shape_of(table);
	for (size_t at = 0; at < entries->size; at += shape->key_bytes + shape->value_bytes)
		put(table, entries->data + at, entries->data + at + shape->key_bytes);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct cursor in = cursor_over(data, size);
	DR_AUTO(iblt_free) struct iblt *table = NULL;
	if (iblt_read(&in, &table) != DR_OK)
		return 0;
	DR_AUTO(buf_free) struct buf before = { 0 };
	iblt_write(table, &before);

	DR_AUTO(iblt_diff_free) struct iblt_diff diff = { 0 };
	dr_status status = iblt_peel(table, &diff);
	REQUIRE(status == DR_OK || status == DR_STALLED);
	REQUIRE(diff.inserted.size + diff.deleted.size <= size);

	put_back(table, &diff.inserted, iblt_insert);
	put_back(table, &diff.deleted, iblt_delete);
	DR_AUTO(buf_free) struct buf after = { 0 };
	iblt_write(table, &after);
	REQUIRE(after.size == before.size && memcmp(after.data, before.data, after.size) == 0);
	return 0;
}
