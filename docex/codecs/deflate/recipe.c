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

static dr_status describe_member(struct corrector *corrector, struct tuner *tuner,
                                 struct deflate_reader *reader)
{
	DR_AUTO(buf_free) struct buf header = { 0 };
	DR_AUTO(deflate_block_free) struct deflate_block block = { 0 };
	dr_status status = deflate_read_header(reader, &header);
	if (status == DR_OK)
		correct_header(corrector, &header);
	while (status == DR_OK && (!block.final || block.unfinished)) {
		status = deflate_read_block(reader, &block);
		if (status == DR_OK) {
			correct_block(corrector, &block, tuner_choose(tuner, corrector, &block));
			status = corrector_status(corrector);
		}
	}
	struct trailer trailer = trailer_start(reader->framing);
	uint64_t stated;
	return status == DR_OK ? deflate_read_trailer(reader, trailer_bytes(&trailer), &stated)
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
	for (bool more = true; status == DR_OK && more;) {
		status = describe_member(corrector, &coder->tuner, &reader);
		more = correct_member(corrector, deflate_member_follows(&reader));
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
	while (status == DR_OK && (!block.final || block.unfinished)) {
		correct_block(corrector, &block, corrector->matcher.style);
		status = corrector_status(corrector);
		if (status == DR_OK)
			status = deflate_write_block(writer, &block);
	}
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
	for (bool more = true; status == DR_OK && more;
	     more = status == DR_OK && correct_member(corrector, false))
		status = rebuild_member(corrector, &writer);
	arith_require(corrector->arith, corrector->position == corrector->plain.end);
	return status == DR_OK ? corrector_status(corrector) : status;
}
