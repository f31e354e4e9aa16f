/* The input is a delta without its trailer, which is added, against an empty old file. It is also
 * taken as a new file, with its gzip trailer mended, whose delta must bring it back. */
#include "base/tests/fuzz.h"
#include "recon/delta/delta.h"

enum {
	MOST_BYTES = 256 << 10
};

static dr_status run(bool patches, const struct buf *old, const struct buf *other, struct buf *out)
{
	struct memory_text texts[2];
	struct delta_task task = { .old.text = memory_text_init(&texts[0], old->data, old->size),
		                   .other.text =
		                           memory_text_init(&texts[1], other->data, other->size),
		                   .out = sink_to_buf(out),
		                   .error = &(struct dr_error){ 0 } };
	return patches ? delta_patch(&task, false) : delta_make(&task);
}

/* Large results are in order, but too slow to fuzz. */
static void apply(const uint8_t *data, size_t size)
{
	DR_AUTO(buf_free) struct buf delta = { 0 };
	DR_AUTO(buf_free) struct buf out = { 0 };
	buf_put(&delta, data, size);
	envelope_seal(&delta);
	struct memory_text memory;
	struct named_text file = { .text = memory_text_init(&memory, delta.data, delta.size) };
	struct delta_summary summary;
	if (delta_inspect(file, &summary, &(struct dr_error){ 0 }) != DR_OK ||
	    summary.inner.bytes + summary.new.bytes + summary.texts.new_bytes > MOST_BYTES)
		return;
	if (run(true, &(struct buf){ 0 }, &delta, &out) == DR_OK)
		REQUIRE(checksum_equal(checksum_of(out.data, out.size), summary.new.checksum));
}

/* False if the file is gzip of too much. */
static bool mend_trailer(struct buf *file)
{
	struct memory_text memory;
	DR_AUTO(scratch_free) struct scratch contents = { 0 };
	scratch_init(&contents, NULL, NULL);
	const struct text *text = memory_text_init(&memory, file->data, file->size);
	uint64_t end;
	if (deflate_unwrap(FRAMING_GZIP, text, contents.sink, (struct deflate_notes){ 0 }, &end) ==
	            DR_MALFORMED &&
	    end >= 8 && end <= file->size) {
		uint32_t crc = 0;
		REQUIRE(crc32_of_span(&contents.text, text_span(&contents.text), &crc) == DR_OK);
		file->size = end - 8;
		buf_put_fixed(file, contents.bytes << 32 | crc, 8);
	}
	return contents.bytes <= MOST_BYTES;
}

static void round_trip(const uint8_t *data, size_t size)
{
	DR_AUTO(buf_free) struct buf new = { 0 };
	buf_put(&new, data, size);
	struct memory_text memory;
	enum codec wrapping;
	REQUIRE(codec_of_file(memory_text_init(&memory, data, size), &wrapping) == DR_OK);
	if (wrapping != CODEC_GZIP || !mend_trailer(&new))
		return;

	DR_AUTO(buf_free) struct buf delta = { 0 };
	DR_AUTO(buf_free) struct buf out = { 0 };
	const struct buf *old = size % 2 ? &new : &(struct buf){ 0 };
	REQUIRE(run(false, old, &new, &delta) == DR_OK);
	REQUIRE(run(true, old, &delta, &out) == DR_OK);
	REQUIRE(out.size == new.size &&memcmp(out.data, new.data, new.size) == 0);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	apply(data, size);
	round_trip(data, size);
	return 0;
}
