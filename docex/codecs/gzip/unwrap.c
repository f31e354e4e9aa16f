#include <stdlib.h>

#include "docex/codecs/gzip/gzip.h"
#include "docex/codecs/gzip/reader.h"

enum {
	BATCH_BYTES = 256 << 10,
	STRIDE_BYTES = 8,
};

struct inflater {
	struct sink out;
	size_t flushed, used; /* at the start of a member, both are 0 */
	uint8_t data[DEFLATE_WINDOW + BATCH_BYTES + DEFLATE_MOST_MATCH + STRIDE_BYTES];
};

static dr_status flush(struct inflater *inflater)
{
	dr_status status = sink_write(inflater->out, inflater->data + inflater->flushed,
	                              inflater->used - inflater->flushed);
	if (inflater->used > DEFLATE_WINDOW) {
		memmove(inflater->data, inflater->data + inflater->used - DEFLATE_WINDOW,
		        DEFLATE_WINDOW);
		inflater->used = DEFLATE_WINDOW;
	}
	inflater->flushed = inflater->used;
	return status;
}

static void copy_match(uint8_t *to, struct token token)
{
	const uint8_t *from = to - token.distance;
	if (token.distance >= STRIDE_BYTES) {
		for (size_t i = 0; i < token.length; i += STRIDE_BYTES)
			memcpy(to + i, from + i, STRIDE_BYTES);
		return;
	}
	for (size_t i = 0; i < token.length; i++)
		to[i] = from[i];
}

static dr_status inflate_block(struct inflater *inflater, const struct deflate_block *block)
{
	dr_status status = DR_OK;
	for (size_t i = 0; status == DR_OK && i < block->tokens.count; i++) {
		struct token token = block->tokens.items[i];
		if (token.length == 1)
			inflater->data[inflater->used] = (uint8_t)token.distance;
		else if (token.distance <= inflater->used)
			copy_match(inflater->data + inflater->used, token);
		else
			return DR_MALFORMED;
		inflater->used += token_bytes(token);
		if (inflater->used >= DEFLATE_WINDOW + BATCH_BYTES)
			status = flush(inflater);
	}
	return status;
}

static dr_status inflate_member(const struct gzip_unwrapping *unwrapping,
                                struct gzip_reader *reader, struct inflater *inflater)
{
	DR_AUTO(deflate_block_free) struct deflate_block block = { 0 };
	dr_status status = DR_OK;
	inflater->out = unwrapping->out;
	inflater->flushed = inflater->used = 0;
	while (status == DR_OK && (!block.final || block.unfinished)) {
		status = gzip_read_block(reader, &block);
		if (status == DR_OK)
			status = inflate_block(inflater, &block);
		if (status == DR_OK && unwrapping->record)
			status = gzip_record_add(unwrapping->record, &block);
	}
	return status == DR_OK ? flush(inflater) : status;
}

static dr_status unwrap_member(const struct gzip_unwrapping *unwrapping, struct gzip_reader *reader,
                               struct inflater *inflater)
{
	DR_AUTO(buf_free) struct buf header = { 0 };
	bool keeps_header = unwrapping->record && !gzip_reader_offset(reader);
	uint64_t start = text_bytes(unwrapping->written);
	uint64_t stated = 0;
	uint64_t actual = 0;
	dr_status status = gzip_read_header(reader, keeps_header ? &unwrapping->record->first_header
	                                                         : &header);
	if (status == DR_OK)
		status = inflate_member(unwrapping, reader, inflater);
	if (status == DR_OK)
		status = gzip_read_trailer(reader, &stated);
	if (status == DR_OK)
		status = gzip_trailer_of(unwrapping->written,
		                         (struct span){ start, text_bytes(unwrapping->written) },
		                         &actual);
	return status == DR_OK && stated != actual ? DR_MALFORMED : status;
}

dr_status gzip_unwrap(const struct gzip_unwrapping *unwrapping, uint64_t *end)
{
	DR_AUTO(gzip_reader_free) struct gzip_reader reader = { .window.text = unwrapping->file };
	DR_AUTO(dr_free) struct inflater *inflater = calloc(1, sizeof(*inflater));
	dr_status status = inflater ? DR_OK : DR_NO_MEMORY;
	while (status == DR_OK && gzip_member_follows(&reader))
		status = unwrap_member(unwrapping, &reader, inflater);
	*end = gzip_reader_offset(&reader);
	return status == DR_OK ? reader.status : status;
}
