/* The input is a deflate stream. If our reader takes it, our writer must give back its bytes. */
#include "base/tests/fuzz.h"
#include "docex/codecs/deflate/exact.h"
#include "docex/codecs/deflate/reader.h"
#include "docex/codecs/deflate/writer.h"

static void rewrite(const uint8_t *data, size_t size)
{
	struct memory_text memory;
	DR_AUTO(buf_free) struct buf out = { 0 };
	DR_AUTO(deflate_reader_free)
	struct deflate_reader reader = { .window.text = memory_text_init(&memory, data, size) };
	DR_AUTO(deflate_writer_free) struct deflate_writer writer = { .out = sink_to_buf(&out) };
	DR_AUTO(deflate_block_free) struct deflate_block block = { 0 };
	while (!block.final || block.unfinished) {
		if (deflate_read_block(&reader, &block) != DR_OK)
			return;
		REQUIRE(deflate_write_block(&writer, &block) == DR_OK);
	}
	REQUIRE(out.size == deflate_reader_offset(&reader));
	REQUIRE(out.size > size || memcmp(out.data, data, out.size) == 0);
}

static void unwrap_behind(enum framing framing, const char *header, size_t header_bytes,
                          const uint8_t *data, size_t size)
{
	DR_AUTO(buf_free) struct buf file = { 0 };
	buf_put(&file, header, header_bytes);
	buf_put(&file, data, size);
	struct memory_text memory;
	uint64_t end;
	dr_status status = deflate_unwrap(framing, memory_text_init(&memory, file.data, file.size),
	                                  sink_to_nowhere(), (struct deflate_notes){ 0 }, &end);
	REQUIRE(status == DR_MALFORMED || (status == DR_OK && end <= file.size));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	rewrite(data, size);
	unwrap_behind(FRAMING_NONE, "", 0, data, size);
	unwrap_behind(FRAMING_ZLIB, "\x78\x9c", 2, data, size);
	unwrap_behind(FRAMING_GZIP, "\x1f\x8b\x08\0\0\0\0\0\0\0", 10, data, size);
	return 0;
}
