#include "docex/containers/png.h"

#include <sys/param.h>

#include "docex/codecs/deflate/framing.h"

enum {
	TYPE_BYTES = 4,
	HEAD_BYTES = PNG_LENGTH_BYTES + TYPE_BYTES,
	CRC_BYTES = 4,
	CRC_OF_TYPE = 0x35af061e, /* with which every chunk's CRC begins */
	MOST_CHUNK_BYTES = INT32_MAX,
};

static uint32_t get_number(const uint8_t *data)
{
	struct cursor in = cursor_over(data, sizeof(uint32_t));
	return __builtin_bswap32((uint32_t)cursor_fixed(&in, sizeof(uint32_t)));
}

static void set_number(uint8_t *data, uint32_t number)
{
	for (size_t i = sizeof(number); i-- > 0; number >>= 8)
		data[i] = (uint8_t)number;
}

/* Leaves `*data` empty unless `in` starts with a sound chunk. */
static dr_status find_data(const struct text *text, struct span in, struct span *data)
{
	uint8_t head[HEAD_BYTES];
	uint8_t stated[CRC_BYTES];
	*data = (struct span){ 0 };
	if (span_bytes(in) < HEAD_BYTES + CRC_BYTES)
		return DR_OK;
	dr_status status = text_read(text, (struct span){ in.start, in.start + HEAD_BYTES }, head);
	if (status != DR_OK || memcmp(head + PNG_LENGTH_BYTES, "IDAT", TYPE_BYTES) != 0)
		return status;
	struct span span = { in.start + HEAD_BYTES, in.start + HEAD_BYTES + get_number(head) };
	if (span_bytes(span) > MOST_CHUNK_BYTES || span.end + CRC_BYTES > in.end)
		return DR_OK;

	uint32_t crc = CRC_OF_TYPE;
	status = crc32_of_span(text, span, &crc);
	if (status == DR_OK)
		status = text_read(text, (struct span){ span.end, span.end + CRC_BYTES }, stated);
	if (status == DR_OK && crc == get_number(stated))
		*data = span;
	return status;
}

/* A size is written only once it is known that repeating the one before would not give it. */
struct size_writer {
	struct buf *out;
	uint64_t written, repeats; /* the latest size in `out`, and how many chunks more had it */
};

static void put_size(struct size_writer *writer, uint64_t bytes, bool is_last)
{
	if (is_last && (!writer->written || bytes <= writer->written))
		return;
	if (bytes == writer->written) {
		writer->repeats++;
		return;
	}
	for (; writer->repeats; writer->repeats--)
		buf_put_varint(writer->out, writer->written);
	buf_put_varint(writer->out, bytes);
	writer->written = bytes;
}

dr_status png_join(const struct text *text, struct span *in, struct sink data, struct buf *sizes)
{
	struct size_writer writer = { .out = sizes };
	struct span chunk;
	struct span whole = *in;
	dr_status status = find_data(text, whole, &chunk);
	if (status == DR_OK && !span_bytes(chunk))
		return DR_MALFORMED;
	while (status == DR_OK && span_bytes(chunk)) {
		uint64_t bytes = span_bytes(chunk);
		in->end = chunk.end + CRC_BYTES;
		status = text_pour(text, chunk, data);
		if (status == DR_OK)
			status = find_data(text, (struct span){ in->end, whole.end }, &chunk);
		put_size(&writer, bytes, !span_bytes(chunk));
	}
	return status == DR_OK ? buf_status(sizes) : status;
}

static dr_status put_chunk(const struct text *data, struct span span, struct sink out)
{
	uint8_t head[HEAD_BYTES] = { 0, 0, 0, 0, 'I', 'D', 'A', 'T' };
	uint8_t tail[CRC_BYTES];
	uint32_t crc = CRC_OF_TYPE;
	dr_status status = crc32_of_span(data, span, &crc);
	set_number(head, (uint32_t)span_bytes(span));
	set_number(tail, crc);
	if (status == DR_OK)
		status = sink_write(out, head, sizeof(head));
	if (status == DR_OK)
		status = text_pour(data, span, out);
	return status == DR_OK ? sink_write(out, tail, sizeof(tail)) : status;
}

dr_status png_cut(const struct text *data, struct cursor sizes, struct sink out)
{
	uint64_t bytes = MOST_CHUNK_BYTES;
	dr_status status = DR_OK;
	for (uint64_t at = 0; status == DR_OK && at < text_bytes(data); at += bytes) {
		if (cursor_left(&sizes))
			bytes = cursor_bounded(&sizes, MOST_CHUNK_BYTES);
		if (!bytes)
			return DR_MALFORMED;
		status = put_chunk(data, (struct span){ at, MIN(at + bytes, text_bytes(data)) },
		                   out);
	}
	return status;
}
