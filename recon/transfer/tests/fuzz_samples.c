/* The input's first byte is a number of samples. The rest is taken as an answer about that many,
 * and then as a file, in which all of its own samples must be found. */
#include "base/tests/fuzz.h"
#include "recon/transfer/containers/samples.h"

static void require_in_order(const struct spans *missing, uint64_t file_bytes)
{
	for (size_t i = 0; i <= missing->count; i++) {
		struct span gap = spans_gap_before(missing, i, file_bytes);
		REQUIRE(gap.start <= gap.end);
	}
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct cursor in = cursor_over(data, size);
	size_t count = cursor_byte(&in);
	if (!count || cursor_left(&in) < count * 2 * SAMPLE_BYTES)
		return 0;
	struct memory_text memory;
	const struct text *file = memory_text_init(&memory, in.next, in.left);
	DR_AUTO(vec_free) struct spans missing = { 0 };
	REQUIRE(samples_get_missing(&in, count, text_bytes(file), &missing) == DR_OK);
	require_in_order(&missing, text_bytes(file));

	DR_AUTO(buf_free) struct buf samples = { 0 };
	DR_AUTO(buf_free) struct buf answer = { 0 };
	REQUIRE(samples_take(file, count, &samples) == DR_OK);
	REQUIRE(samples_search(cursor_over(samples.data, samples.size), file, &answer) == DR_OK);
	in = cursor_over(answer.data, answer.size);
	missing.count = 0;
	REQUIRE(samples_get_missing(&in, count, text_bytes(file), &missing) == DR_OK);
	REQUIRE(!missing.count && cursor_finish(&in) == DR_OK);
	return 0;
}
