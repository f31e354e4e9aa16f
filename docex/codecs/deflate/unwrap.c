#include <stdlib.h>
#include <sys/param.h>

#include "docex/codecs/deflate/exact.h"
#include "docex/codecs/deflate/reader.h"

enum {
	BATCH_BYTES = 256 << 10,
	STRIDE_BYTES = 8,
	BORDER_GAP_BITS = 8 << 10,
};

struct inflater {
	struct sink out;
	struct deflate_notes notes;
	struct border border; /* after the latest block */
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

static dr_status note_border(const struct deflate_reader *reader, struct inflater *inflater,
                             bool is_edge)
{
	struct borders *borders = inflater->notes.borders;
	struct border *border = &inflater->border;
	border->bit = deflate_reader_bit(reader);
	border->plain_offset = border->member_start + inflater->trailer.content_bytes +
	                       (inflater->used - inflater->flushed);
	if (!borders ||
	    (!is_edge && border->bit - borders->items[borders->count - 1].bit < BORDER_GAP_BITS))
		return DR_OK;
	return vec_push(borders, *border) ? DR_OK : DR_NO_MEMORY;
}

static dr_status inflate_member(struct deflate_reader *reader, struct inflater *inflater)
{
	DR_AUTO(deflate_block_free) struct deflate_block block = { 0 };
	inflater->trailer = trailer_start(reader->framing);
	inflater->flushed = inflater->used = 0;
	inflater->border.member_start = inflater->border.plain_offset;
	inflater->border.member_count++;
	dr_status status = note_border(reader, inflater, true);
	while (status == DR_OK && (!block.final || block.unfinished)) {
		status = deflate_read_block(reader, &block);
		if (status == DR_OK)
			status = inflate_block(inflater, &block);
		if (status == DR_OK && inflater->notes.record)
			status = deflate_record_add(inflater->notes.record, &block);
		inflater->border.block_count++;
		if (status == DR_OK && !block.unfinished)
			status = note_border(reader, inflater, block.final);
	}
	return status == DR_OK ? flush(inflater) : status;
}

static dr_status unwrap_member(struct deflate_reader *reader, struct inflater *inflater)
{
	DR_AUTO(buf_free) struct buf header = { 0 };
	struct deflate_record *record = inflater->notes.record;
	bool keeps_header = record && !deflate_reader_offset(reader);
	uint64_t stated = 0;
	dr_status status =
		deflate_read_header(reader, keeps_header ? &record->first_header : &header);
	if (status == DR_OK)
		status = inflate_member(reader, inflater);
	if (status == DR_OK)
		status = deflate_read_trailer(reader, trailer_bytes(&inflater->trailer), &stated);
	return status == DR_OK && stated != trailer_value(&inflater->trailer) ? DR_MALFORMED
	                                                                      : status;
}

dr_status deflate_unwrap(enum framing framing, const struct text *file, struct sink out,
                         struct deflate_notes notes, uint64_t *end)
{
	DR_AUTO(deflate_reader_free)
	struct deflate_reader reader = { .framing = framing, .window.text = file };
	DR_AUTO(dr_free) struct inflater *inflater = malloc(sizeof(*inflater));
	if (!inflater)
		return DR_NO_MEMORY;
	inflater->out = out;
	inflater->notes = notes;
	inflater->border = (struct border){ 0 };
	dr_status status = unwrap_member(&reader, inflater);
	while (status == DR_OK && deflate_member_follows(&reader))
		status = unwrap_member(&reader, inflater);
	*end = deflate_reader_offset(&reader);
	return status == DR_OK ? reader.status : status;
}

bool deflate_cut_fragment(const struct borders *borders, struct span *packed, struct span *plain,
                          struct fragment *fragment)
{
	const struct border *first = borders->items;
	const struct border *last = borders->items + borders->count - 1;
	while (first + 1 < last && first[1].bit <= packed->start * 8)
		first++;
	while (last - 1 > first && last[-1].bit >= packed->end * 8)
		last--;
	*fragment = (struct fragment){
		.lead_bits = first->bit % 8,
		.history_bytes =
			(unsigned)MIN(first->plain_offset - first->member_start, DEFLATE_WINDOW),
		.block_count = last->block_count - first->block_count,
	};
	*packed = (struct span){ first->bit / 8, (last->bit + 7) / 8 };
	*plain = (struct span){ first->plain_offset - fragment->history_bytes, last->plain_offset };
	return first->member_count == last->member_count;
}
