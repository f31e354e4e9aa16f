#include <stdlib.h>

#include "docex/codecs/deflate/exact.h"
#include "docex/codecs/deflate/reader.h"
#include "docex/codecs/deflate/tuner.h"
#include "docex/codecs/deflate/writer.h"

struct deflate_coder {
	struct corrector corrector;
	struct tuner tuner;
};

struct deflate_coder *deflate_coder_new(struct arith *arith, bool is_nested)
{
	struct deflate_coder *coder = calloc(1, sizeof(*coder));
	if (coder && corrector_init(&coder->corrector, arith, is_nested) != DR_OK)
		deflate_coder_free(&coder);
	return coder;
}

void deflate_coder_free(struct deflate_coder **coder)
{
	if (*coder)
		corrector_free(&(*coder)->corrector);
	dr_free(coder);
}

static dr_status describe_block(struct deflate_coder *coder, struct deflate_reader *reader,
                                struct deflate_block *block)
{
	struct corrector *corrector = &coder->corrector;
	dr_status status = deflate_read_block(reader, block);
	if (status != DR_OK)
		return status;
	correct_block(corrector, block, tuner_choose(&coder->tuner, corrector, block));
	return corrector_status(corrector);
}

static dr_status rebuild_block(struct corrector *corrector, struct deflate_writer *writer,
                               struct deflate_block *block)
{
	correct_block(corrector, block, corrector->matcher.style);
	dr_status status = corrector_status(corrector);
	return status == DR_OK ? deflate_write_block(writer, block) : status;
}

static dr_status describe_member(struct deflate_coder *coder, struct deflate_reader *reader)
{
	DR_AUTO(buf_free) struct buf header = { 0 };
	DR_AUTO(deflate_block_free) struct deflate_block block = { 0 };
	dr_status status = deflate_read_header(reader, &header);
	if (status == DR_OK)
		correct_header(&coder->corrector, &header);
	while (status == DR_OK && (!block.final || block.unfinished))
		status = describe_block(coder, reader, &block);
	struct trailer trailer = trailer_start(reader->framing);
	uint64_t stated;
	return status == DR_OK ? deflate_read_trailer(reader, trailer_bytes(&trailer), &stated)
	                       : status;
}

/* Codes all but the count of blocks, and passes over the history. */
static struct fragment begin_fragment(struct corrector *corrector, struct fragment fragment)
{
	struct arith *arith = corrector->arith;
	unsigned high = arith_plain(arith, 8, fragment.history_bytes >> 8);
	fragment.history_bytes = high << 8 | arith_plain(arith, 8, fragment.history_bytes & 0xff);
	fragment.lead_bits = arith_plain(arith, 3, fragment.lead_bits);
	if (arith_require(arith, fragment.history_bytes <= corrector->plain.end))
		corrector->position = fragment.history_bytes;
	return fragment;
}

static dr_status describe_fragment(struct deflate_coder *coder, struct deflate_reader *reader,
                                   struct fragment fragment)
{
	DR_AUTO(deflate_block_free) struct deflate_block block = { 0 };
	struct corrector *corrector = &coder->corrector;
	begin_fragment(corrector, fragment);
	arith_plain(corrector->arith, 7, deflate_read_bits(reader, fragment.lead_bits));
	dr_status status = DR_OK;
	while (status == DR_OK && correct_sequel(corrector, fragment.block_count--))
		status = describe_block(coder, reader, &block);
	arith_plain(corrector->arith, 7,
	            deflate_read_bits(reader, -deflate_reader_bit(reader) % 8));
	return status;
}

static dr_status rebuild_fragment(struct corrector *corrector, struct deflate_writer *writer)
{
	DR_AUTO(deflate_block_free) struct deflate_block block = { 0 };
	unsigned lead_bits = begin_fragment(corrector, (struct fragment){ 0 }).lead_bits;
	dr_status status =
		deflate_write_bits(writer, arith_plain(corrector->arith, 7, 0), lead_bits);
	while (status == DR_OK && correct_sequel(corrector, false))
		status = rebuild_block(corrector, writer, &block);
	return status == DR_OK ? deflate_write_bits(writer, arith_plain(corrector->arith, 7, 0),
	                                            -writer->bit_count % 8)
	                       : status;
}

dr_status deflate_write_recipe(struct deflate_coder *coder, const struct deflate_basis *basis,
                               const struct text *file)
{
	DR_AUTO(deflate_reader_free)
	struct deflate_reader reader = { .framing = basis->framing, .window.text = file };
	struct corrector *corrector = &coder->corrector;
	dr_status status = corrector_begin_stream(corrector, basis);
	tuner_begin_stream(&coder->tuner);
	bool is_fragment = basis->framing == FRAMING_FRAGMENT;
	if (status == DR_OK && is_fragment)
		status = describe_fragment(coder, &reader, basis->fragment);
	for (bool more = !is_fragment; status == DR_OK && more;) {
		status = describe_member(coder, &reader);
		more = correct_sequel(corrector, deflate_member_follows(&reader));
	}
	return status == DR_OK ? reader.status : status;
}

static dr_status rebuild_member(struct corrector *corrector, struct deflate_writer *writer)
{
	DR_AUTO(deflate_block_free) struct deflate_block block = { 0 };
	correct_header(corrector, &(struct buf){ 0 });
	dr_status status = corrector_status(corrector);
	if (status == DR_OK && corrector->framing != FRAMING_NONE)
		status = deflate_write_header(writer, &corrector->header);
	while (status == DR_OK && (!block.final || block.unfinished))
		status = rebuild_block(corrector, writer, &block);
	if (status != DR_OK || corrector->framing == FRAMING_NONE)
		return status;
	struct trailer trailer = trailer_start(corrector->framing);
	struct span contents = { corrector->plain.member_start, corrector->position };
	status = text_pour(corrector->plain.text, contents, (struct sink){ &trailer, trailer_add });
	return status == DR_OK ? deflate_write_trailer(writer, &trailer) : status;
}

dr_status deflate_follow_recipe(struct deflate_coder *coder, const struct deflate_basis *basis,
                                struct sink out)
{
	DR_AUTO(deflate_writer_free) struct deflate_writer writer = { .out = out };
	struct corrector *corrector = &coder->corrector;
	dr_status status = corrector_begin_stream(corrector, basis);
	bool is_fragment = basis->framing == FRAMING_FRAGMENT;
	if (status == DR_OK && is_fragment)
		status = rebuild_fragment(corrector, &writer);
	for (bool more = !is_fragment; status == DR_OK && more;
	     more = status == DR_OK && correct_sequel(corrector, false))
		status = rebuild_member(corrector, &writer);
	arith_require(corrector->arith, corrector->position == corrector->plain.end);
	return status == DR_OK ? corrector_status(corrector) : status;
}
