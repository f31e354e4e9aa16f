#include "docex/light/columns.h"

#include <sys/param.h>

#include "docex/codecs/codec.h"

enum {
	CODEC_BITS = 3,
	MOST_HEAD_BYTES = 4, /* of the varint that holds a column's size and codec */
	LEAST_PACKED_BYTES = 24,
	LEAST_XZ_BYTES = 8 << 10, /* below which its headers outweigh what it gains on zstd */
};

void columns_free(struct columns *columns)
{
	for (enum column column = 0; column < COLUMN_COUNT; column++)
		buf_free(&columns->of[column]);
}

static dr_status write_column(const struct buf *column, struct sink out)
{
	/* bzip2 is best on tables, and on text. */
	const enum codec codecs[] = { column->size < LEAST_XZ_BYTES ? CODEC_ZSTD : CODEC_XZ,
		                      CODEC_BZIP2 };
	DR_AUTO(buf_free) struct buf head = { 0 };
	DR_AUTO(buf_free) struct buf best = { 0 };
	enum codec best_codec = CODEC_NONE;
	struct memory_text memory;
	const struct text *text = memory_text_init(&memory, column->data, column->size);
	dr_status status = text_pour(text, text_span(text), sink_to_buf(&best));
	for (size_t i = 0;
	     i < sizeof(codecs) / sizeof(*codecs) && column->size >= LEAST_PACKED_BYTES; i++) {
		const struct packer *packer = codec_packer(codecs[i]);
		DR_AUTO(buf_free) struct buf packed = { 0 };
		if (status == DR_OK)
			status = packer->pack(&packer->strong, text, text_span(text),
			                      sink_to_buf(&packed));
		if (status == DR_OK && packed.size < best.size) {
			best.size = 0;
			buf_put(&best, packed.data, packed.size);
			best_codec = codecs[i];
		}
	}
	buf_put_varint(&head, (uint64_t)best.size << CODEC_BITS | best_codec);
	if (status == DR_OK)
		status = head.failed || column->failed ? DR_NO_MEMORY
		                                       : sink_write(out, head.data, head.size);
	return status == DR_OK ? sink_write(out, best.data, best.size) : status;
}

dr_status columns_write(struct columns *columns, struct sink out)
{
	dr_status status = DR_OK;
	for (enum column column = 0; status == DR_OK && column < COLUMN_COUNT; column++) {
		status = write_column(&columns->of[column], out);
		columns->of[column].size = 0;
	}
	return status;
}

static dr_status read_column(struct buf *column, const struct text *stream, struct span *in)
{
	uint8_t head[MOST_HEAD_BYTES];
	size_t head_bytes = MIN(span_bytes(*in), sizeof(head));
	dr_status status = text_peek(stream, *in, head, sizeof(head));
	if (status != DR_OK)
		return status;
	struct cursor cursor = cursor_over(head, head_bytes);
	uint64_t word = cursor_varint(&cursor);
	enum codec codec = word % (1 << CODEC_BITS);
	uint64_t start = in->start + head_bytes - cursor_left(&cursor);
	struct span packed = { start, start + (word >> CODEC_BITS) };
	if (cursor_failed(&cursor) || packed.end > in->end ||
	    (codec != CODEC_NONE && (codec >= CODEC_COUNT || !codec_packer(codec))))
		return DR_MALFORMED;

	in->start = packed.end;
	column->size = 0;
	struct capped_sink capped = { sink_to_buf(column), &(uint64_t){ COLUMN_MOST_BYTES } };
	if (codec == CODEC_NONE)
		return text_pour(stream, packed, sink_capped(&capped));
	status = codec_packer(codec)->unpack(stream, &packed, sink_capped(&capped));
	return status == DR_OK && span_bytes(packed) ? DR_MALFORMED : status;
}

dr_status columns_read(struct columns *columns, const struct text *stream, struct span *in)
{
	dr_status status = DR_OK;
	for (enum column column = 0; status == DR_OK && column < COLUMN_COUNT; column++)
		status = read_column(&columns->of[column], stream, in);
	return status == DR_LIMIT ? DR_MALFORMED : status;
}

uint64_t diagonals_route_to(const struct diagonals *diagonals, uint64_t diagonal)
{
	uint64_t change = diagonal - diagonals->latest;
	if (!change || diagonal == diagonals->before)
		return change != 0;
	return (int64_t)change > 0 ? change * 2 : -change * 2 + 1;
}

void diagonals_follow(struct diagonals *diagonals, uint64_t route)
{
	uint64_t diagonal = diagonals->latest + (route % 2 ? -(route / 2) : route / 2);
	if (route)
		*diagonals = (struct diagonals){ route == 1 ? diagonals->before : diagonal,
			                         diagonals->latest };
}
