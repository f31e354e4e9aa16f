#include <stdlib.h>

#include "docex/codecs/deflate/exact.h"
#include "docex/codecs/deflate/reader.h"

enum {
	BATCH_BYTES = 256 << 10,
	STRIDE_BYTES = 8,
};

struct inflater {
	struct sink out;
	struct deflate_record *record;
	struct trailer trailer;
	size_t flushed, used; /* at the start of a member, both are 0 */
	uint8_t data[DEFLATE_WINDOW + BATCH_BYTES + DEFLATE_MOST_MATCH + STRIDE_BYTES];
};

static dr_status flush(struct inflater *inflater)
{
	const uint8_t *data = inflater->data + inflater->flushed;
	trailer_add(&inflater->trailer, data, inflater->used - inflater->flushed);
	dr_status status = sink_write(inflater->out, data, inflater->used - inflater->flushed);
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

static dr_status inflate_member(struct deflate_reader *reader, struct inflater *inflater)
{
	DR_AUTO(deflate_block_free) struct deflate_block block = { 0 };
	dr_status status = DR_OK;
	inflater->trailer = trailer_start(reader->framing);
	inflater->flushed = inflater->used = 0;
	while (status == DR_OK && (!block.final || block.unfinished)) {
		status = deflate_read_block(reader, &block);
		if (status == DR_OK)
			status = inflate_block(inflater, &block);
		if (status == DR_OK && inflater->record)
			status = deflate_record_add(inflater->record, &block);
	}
	return status == DR_OK ? flush(inflater) : status;
}

static dr_status unwrap_member(struct deflate_reader *reader, struct inflater *inflater)
{
	DR_AUTO(buf_free) struct buf header = { 0 };
	bool keeps_header = inflater->record && !deflate_reader_offset(reader);
	uint64_t stated = 0;
	dr_status status = deflate_read_header(
		reader, keeps_header ? &inflater->record->first_header : &header);
	if (status == DR_OK)
		status = inflate_member(reader, inflater);
	if (status == DR_OK)
		status = deflate_read_trailer(reader, trailer_bytes(&inflater->trailer), &stated);
	return status == DR_OK && stated != trailer_value(&inflater->trailer) ? DR_MALFORMED
	                                                                      : status;
}

dr_status deflate_unwrap(enum framing framing, const struct text *file, struct sink out,
                         struct deflate_record *record, uint64_t *end)
{
	DR_AUTO(deflate_reader_free)
	struct deflate_reader reader = { .framing = framing, .window.text = file };
	DR_AUTO(dr_free) struct inflater *inflater = malloc(sizeof(*inflater));
	if (!inflater)
		return DR_NO_MEMORY;
	inflater->out = out;
	inflater->record = record;
	dr_status status = unwrap_member(&reader, inflater);
	while (status == DR_OK && deflate_member_follows(&reader))
		status = unwrap_member(&reader, inflater);
	*end = deflate_reader_offset(&reader);
	return status == DR_OK ? reader.status : status;
}
