/* Reads fields of the kinds that the input names. Each must survive being written and read again.
 */
#include <string.h>

#include "base/bits.h"
#include "base/tests/fuzz.h"

static void check_varint(struct cursor *in, struct buf *out)
{
	uint64_t value = cursor_varint(in);
	buf_put_varint(out, value);
	struct cursor again = cursor_over(out->data, out->size);
	REQUIRE(cursor_varint(&again) == value && cursor_finish(&again) == DR_OK);
}

static void check_signed(struct cursor *in, struct buf *out)
{
	int64_t value = cursor_signed(in);
	buf_put_signed(out, value);
	struct cursor again = cursor_over(out->data, out->size);
	REQUIRE(cursor_signed(&again) == value && cursor_finish(&again) == DR_OK);
}

static void check_text(struct cursor *in, struct buf *out)
{
	size_t most_bytes = cursor_byte(in), length;
	const char *text = cursor_text(in, most_bytes, &length);
	REQUIRE(length <= most_bytes && strlen(buf_set_string(out, text, length)) == length);
}

static void check_subset(struct cursor *in, struct buf *out)
{
	size_t universe = cursor_fixed(in, 2);
	DR_AUTO(vec_free) struct indices subset = { 0 };
	if (bits_get_subset(in, universe, &subset) != DR_OK)
		return;
	for (size_t i = 0; i < subset.count; i++)
		REQUIRE(subset.items[i] < (i + 1 < subset.count ? subset.items[i + 1] : universe));

	bits_put_subset(out, &subset, universe);
	struct cursor again = cursor_over(out->data, out->size);
	DR_AUTO(vec_free) struct indices copy = { 0 };
	REQUIRE(bits_get_subset(&again, universe, &copy) == DR_OK && copy.count == subset.count);
	for (size_t i = 0; i < copy.count; i++)
		REQUIRE(copy.items[i] == subset.items[i]);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static void (*const checks[])(struct cursor *, struct buf *) = { check_varint, check_signed,
		                                                         check_text, check_subset };
	struct cursor in = cursor_over(data, size);
	while (cursor_left(&in)) {
		DR_AUTO(buf_free) struct buf out = { 0 };
		checks[cursor_byte(&in) % (sizeof(checks) / sizeof(*checks))](&in, &out);
	}
	return 0;
}
