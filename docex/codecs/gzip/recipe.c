#include <stdlib.h>

#include "docex/codecs/gzip/gzip.h"
#include "docex/codecs/gzip/reader.h"
#include "docex/codecs/gzip/tuner.h"
#include "docex/codecs/gzip/writer.h"

static dr_status start(struct corrector *corrector, const struct gzip_basis *basis)
{
	return corrector_init(corrector, basis->contents, basis->content_bytes, basis->old,
	                      basis->alignment);
}

static dr_status describe_member(struct corrector *corrector, struct tuner *tuner,
                                 struct gzip_reader *reader)
{
	DR_AUTO(buf_free) struct buf header = { 0 };
	DR_AUTO(deflate_block_free) struct deflate_block block = { 0 };
	dr_status status = gzip_read_header(reader, &header);
	if (status == DR_OK)
		correct_header(corrector, &header);
	while (status == DR_OK && (!block.final || block.unfinished)) {
		status = gzip_read_block(reader, &block);
		if (status == DR_OK) {
			correct_block(corrector, &block, tuner_choose(tuner, corrector, &block));
			status = corrector_status(corrector);
		}
	}
	uint64_t trailer;
	return status == DR_OK ? gzip_read_trailer(reader, &trailer) : status;
}

dr_status gzip_write_recipe(const struct gzip_basis *basis, const struct text *file,
                            struct sink recipe)
{
	DR_AUTO(gzip_reader_free) struct gzip_reader reader = { .window.text = file };
	DR_AUTO(corrector_free) struct corrector *corrector = calloc(1, sizeof(*corrector));
	DR_AUTO(dr_free) struct tuner *tuner = calloc(1, sizeof(*tuner));
	if (!corrector || !tuner)
		return DR_NO_MEMORY;
	arith_start_encoding(&corrector->arith, recipe);
	dr_status status = start(corrector, basis);
	for (bool more = true; status == DR_OK && more;) {
		status = describe_member(corrector, tuner, &reader);
		more = correct_member(corrector, gzip_member_follows(&reader));
	}
	if (status == DR_OK)
		status = reader.status;
	return status == DR_OK ? arith_finish(&corrector->arith) : status;
}

static dr_status rebuild_member(struct corrector *corrector, struct gzip_writer *writer)
{
	DR_AUTO(deflate_block_free) struct deflate_block block = { 0 };
	correct_header(corrector, &(struct buf){ 0 });
	dr_status status = corrector_status(corrector);
	if (status == DR_OK)
		status = gzip_write_header(writer, &corrector->header);
	while (status == DR_OK && (!block.final || block.unfinished)) {
		correct_block(corrector, &block, corrector->matcher.style);
		status = corrector_status(corrector);
		if (status == DR_OK)
			status = gzip_write_block(writer, &block);
	}
	uint64_t trailer = 0;
	struct span contents = { corrector->plain.member_start, corrector->position };
	if (status == DR_OK)
		status = gzip_trailer_of(corrector->plain.text, contents, &trailer);
	return status == DR_OK ? gzip_write_trailer(writer, trailer) : status;
}

dr_status gzip_follow_recipe(const struct gzip_basis *basis, const struct text *delta,
                             struct span recipe, struct sink out)
{
	DR_AUTO(gzip_writer_free) struct gzip_writer writer = { .out = out };
	DR_AUTO(corrector_free) struct corrector *corrector = calloc(1, sizeof(*corrector));
	if (!corrector)
		return DR_NO_MEMORY;
	arith_start_decoding(&corrector->arith, delta, recipe);
	dr_status status = start(corrector, basis);
	for (bool more = true; status == DR_OK && more;
	     more = status == DR_OK && correct_member(corrector, false))
		status = rebuild_member(corrector, &writer);
	arith_require(&corrector->arith, corrector->position == basis->content_bytes);
	return status == DR_OK ? arith_finish(&corrector->arith) : status;
}
