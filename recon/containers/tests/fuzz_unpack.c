/* The input is a file, which is searched for streams, zip records and PNG chunks. Its text and a
 * recipe must give it back. If its size is odd, gzip streams are narrowed to fragments. */
#include "base/tests/fuzz.h"
#include "docex/codecs/verifier.h"
#include "recon/containers/repack.h"

enum {
	MOST_BYTES = 256 << 10,
	MOST_SEGMENTS = 40,
};

static void narrow_to_last_third(void *context, struct span *extent)
{
	(void)context;
	extent->start = extent->end - span_bytes(*extent) / 3 - 1;
}

/* The search for zstd's settings is too slow to fuzz, and parses nothing. */
static dr_status consider(void *findings, const struct candidate *candidate, bool *opens)
{
	*opens = candidate->stream->codec != CODEC_ZSTD;
	return *opens ? findings_judge(findings).consider(findings, candidate, opens) : DR_OK;
}

static void require_repacked(const struct unpacked *unpacked, struct recipe_terms recipe)
{
	DR_AUTO(verifier_free) struct verifier verifier = { 0 };
	struct repacking repacking = {
		&unpacked->text, unpacked->outline_bytes, recipe, unpacked->space_bytes,
		.out = verifier_sink(&verifier, unpacked->file, text_span(unpacked->file))
	};
	REQUIRE(verifier_finish(&verifier, repack(&repacking)) == DR_OK);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct memory_text file;
	DR_AUTO(unpacked_free) struct unpacked unpacked = { 0 };
	DR_AUTO(findings_free) struct findings findings = { 0 };
	struct unpack_options options = { .judge = { &findings, .consider = consider },
		                          .most_bytes = MOST_BYTES,
		                          .most_segments = MOST_SEGMENTS,
		                          .is_shallow = size % 2 };
	options.judge.narrow = size % 2 ? narrow_to_last_third : NULL;
	REQUIRE(unpack(&unpacked, memory_text_init(&file, data, size), &options) == DR_OK);

	DR_AUTO(buf_free) struct buf recipe = { 0 };
	DR_AUTO(arith_free) struct arith writing = { 0 };
	DR_AUTO(arith_free) struct arith reading = { 0 };
	struct memory_text memory;
	arith_start_encoding(&writing, sink_to_buf(&recipe));
	require_repacked(&unpacked,
	                 (struct recipe_terms){ .arith = &writing, .findings = &findings });
	arith_start_decoding(&reading, memory_text_init(&memory, recipe.data, recipe.size),
	                     (struct span){ 0, recipe.size });
	require_repacked(&unpacked, (struct recipe_terms){ .arith = &reading });
	return 0;
}
