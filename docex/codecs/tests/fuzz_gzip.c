/* The input is a deflate stream. If our reader takes it, our writer must give back its bytes. */
#include "base/tests/fuzz.h"
#include "docex/codecs/gzip/gzip.h"
#include "docex/codecs/gzip/reader.h"
#include "docex/codecs/gzip/writer.h"

static void rewrite(const uint8_t *data, size_t size)
{
	struct memory_text memory;
	DR_AUTO(buf_free) struct buf out = { 0 };
	DR_AUTO(gzip_reader_free)
	struct gzip_reader reader = { .window.text = memory_text_init(&memory, data, size) };
	DR_AUTO(gzip_writer_free) struct gzip_writer writer = { .out = sink_to_buf(&out) };
	DR_AUTO(deflate_block_free) struct deflate_block block = { 0 };
	while (!block.final || block.unfinished) {
		if (gzip_read_block(&reader, &block) != DR_OK)
			return;
		REQUIRE(gzip_write_block(&writer, &block) == DR_OK);
	}
	REQUIRE(out.size == gzip_reader_offset(&reader));
	REQUIRE(out.size > size || memcmp(out.data, data, out.size) == 0);
}

/* A buffer that can be read as a text while it grows. */
struct contents {
	struct buf buf;
	struct memory_text memory;
};

static dr_status contents_add(void *context, const void *data, size_t bytes)
{
	struct contents *contents = context;
	dr_status status = sink_append_to_buf(&contents->buf, data, bytes);
	memory_text_init(&contents->memory, contents->buf.data, contents->buf.size);
	return status;
}

static void contents_free(struct contents *contents)
{
	buf_free(&contents->buf);
}

static void unwrap_behind_header(const uint8_t *data, size_t size)
{
	DR_AUTO(buf_free) struct buf file = { 0 };
	DR_AUTO(contents_free) struct contents contents = { 0 };
	buf_put(&file, "\x1f\x8b\x08\0\0\0\0\0\0\0", 10);
	buf_put(&file, data, size);
	memory_text_init(&contents.memory, NULL, 0);
	struct memory_text memory;
	struct gzip_unwrapping unwrapping = { memory_text_init(&memory, file.data, file.size),
		                              { &contents, contents_add },
		                              &contents.memory.text,
		                              NULL };
	uint64_t end;
	dr_status status = gzip_unwrap(&unwrapping, &end);
	REQUIRE(status == DR_MALFORMED || (status == DR_OK && end <= file.size));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	rewrite(data, size);
	unwrap_behind_header(data, size);
	return 0;
}
