/* The input is an old file and a recipe, each after its size; the size of an outline; and a text.
 * The text is aligned with the start of the old one. */
#include <sys/param.h>

#include "base/tests/fuzz.h"
#include "recon/containers/repack.h"

enum {
	MOST_BYTES = 64 << 10,
	MOST_SEGMENTS = 40,
};

static const struct text *text_over(struct memory_text *memory, struct cursor in)
{
	return memory_text_init(memory, in.next, in.left);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct cursor in = cursor_over(data, size);
	struct memory_text texts[3];
	const struct text *old_file = text_over(&texts[0], cursor_sized(&in));
	const struct text *recipe = text_over(&texts[1], cursor_sized(&in));
	uint64_t outline_bytes = cursor_varint(&in);
	const struct text *text = text_over(&texts[2], in);

	DR_AUTO(unpacked_free) struct unpacked old = { 0 };
	DR_AUTO(alignment_free) struct alignment of_texts = { 0 };
	DR_AUTO(alignment_free) struct alignment of_files = { 0 };
	struct unpack_options options = { .most_bytes = MOST_BYTES,
		                          .most_segments = MOST_SEGMENTS };
	REQUIRE(unpack(&old, old_file, &options) == DR_OK);
	struct delta_copy copy = { .bytes = MIN(text_bytes(text), text_bytes(&old.text)),
		                   .from_old = true };
	REQUIRE(alignment_add(&of_texts, &copy) == DR_OK);

	DR_AUTO(arith_free) struct arith arith = { 0 };
	struct capped_sink capped = { sink_to_nowhere(), &(uint64_t){ MOST_BYTES } };
	arith_start_decoding(&arith, recipe, text_span(recipe));
	dr_status status =
		repack(&(struct repacking){ text,
	                                    outline_bytes,
	                                    { .arith = &arith, .ancestry = { &old, &of_texts } },
	                                    MOST_BYTES,
	                                    sink_capped(&capped),
	                                    &of_files });
	REQUIRE(status == DR_OK || status == DR_MALFORMED || status == DR_MISFIT);
	return 0;
}
