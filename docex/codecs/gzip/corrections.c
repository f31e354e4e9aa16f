#include "docex/codecs/gzip/corrections.h"

#include "docex/codecs/gzip/reader.h"

enum {
	TABLE_BITS = 18
};

enum count_kind {
	COUNT_AS_LAST = 0, /* as in the last block of this type */
	COUNT_AS_OLD = 1,
	COUNT_SPELLED = 2,
};

dr_status corrector_init(struct corrector *corrector, const struct text *contents,
                         uint64_t content_bytes, const struct gzip_record *old,
                         const struct alignment *alignment)
{
	corrector->mixer = mixer_new(&corrector->arith, FIX_SET_COUNT, TABLE_BITS);
	buf_put(&corrector->header, old->first_header.data, old->first_header.size);
	if (!corrector->mixer || corrector->header.failed)
		return DR_NO_MEMORY;
	matcher_reset(&corrector->matcher, &corrector->plain,
	              (struct matcher_style){ .level = 6, .hash = HASH_ZLIB });
	dr_status status = plain_init(&corrector->plain, contents, content_bytes);
	return status == DR_OK ? token_predictor_init(&corrector->predictor, old, alignment,
	                                              &corrector->plain)
	                       : status;
}

void corrector_free(struct corrector **corrector)
{
	if (!*corrector)
		return;
	arith_free(&(*corrector)->arith);
	mixer_free(&(*corrector)->mixer);
	plain_free(&(*corrector)->plain);
	token_predictor_free(&(*corrector)->predictor);
	buf_free(&(*corrector)->header);
	dr_free(corrector);
}

dr_status corrector_status(const struct corrector *corrector)
{
	if (corrector->plain.status != DR_OK)
		return corrector->plain.status;
	if (corrector->predictor.tokens.status != DR_OK)
		return corrector->predictor.tokens.status;
	return corrector->header.failed ? DR_NO_MEMORY : corrector->arith.status;
}

bool correct_member(struct corrector *corrector, bool follows)
{
	return mixer_flag(corrector->mixer, CONTEXTS(FIX_MEMBER, 0), follows);
}

void correct_header(struct corrector *corrector, const struct buf *header)
{
	struct mixer *mixer = corrector->mixer;
	struct buf *last = &corrector->header;
	size_t known = last->size;
	uint64_t bytes = mixer_number(mixer, CONTEXTS(FIX_HEADER_SIZE, 0, known), header->size);
	last->size = 0;
	if (!arith_require(&corrector->arith, bytes && bytes <= GZIP_MOST_HEADER_BYTES) ||
	    !buf_extend(last, bytes))
		return;

	for (size_t i = 0; i < bytes; i++) {
		uint8_t byte = corrector->arith.decoding ? 0 : header->data[i];
		if (i >= known ||
		    !mixer_flag(mixer, CONTEXTS(FIX_HEADER_SAME, 0, 1, i), byte == last->data[i]))
			last->data[i] = (uint8_t)mixer_symbol(
				mixer, CONTEXTS(FIX_HEADER_BYTE, 0, i), 8, byte);
	}
	corrector->plain.member_start = corrector->position;
}

static void correct_kind(struct corrector *corrector, struct deflate_block *block)
{
	uint64_t last = corrector->block_kinds;
	unsigned kind = mixer_symbol(corrector->mixer,
	                             CONTEXTS(FIX_BLOCK, 0, last & 0xf, last & 0xff, last & 0xffff),
	                             4, block->type << 2 | block->final << 1 | block->unfinished);
	corrector->block_kinds = last << 4 | kind;
	block->resumed = last & 1;
	block->unfinished = kind & 1;
	block->final = kind >> 1 & 1;
	block->type = kind >> 2;
	arith_require(&corrector->arith,
	              block->type <= BLOCK_DYNAMIC &&
	                      (!block->resumed || kind >> 1 == (last & 0xf) >> 1) &&
	                      !(block->unfinished && block->type == BLOCK_STORED));
}

static void correct_padding(struct corrector *corrector, struct deflate_block *block)
{
	struct mixer *mixer = corrector->mixer;
	bool possible = block->type == BLOCK_STORED || (block->final && !block->unfinished);
	bool present = possible && mixer_flag(mixer, CONTEXTS(FIX_PADDING, 0, 1), block->padding);
	block->padding = present ? (uint8_t)arith_plain(&corrector->arith, 7, block->padding) : 0;
}

static void correct_style(struct corrector *corrector, struct matcher_style style)
{
	struct matcher_style last = corrector->matcher.style;
	if (!mixer_flag(corrector->mixer, CONTEXTS(FIX_STYLE, 0, 1, 2),
	                style.restarts || style.level != last.level || style.hash != last.hash))
		return;
	style.level = arith_plain(&corrector->arith, 4, style.level);
	style.hash = arith_plain(&corrector->arith, 4, style.hash);
	if (arith_require(&corrector->arith, style.level && style.level <= MATCHER_MOST_LEVEL &&
	                                             style.hash < HASH_COUNT))
		matcher_reset(&corrector->matcher, &corrector->plain, style);
}

static uint64_t correct_count(struct corrector *corrector, const struct deflate_block *block)
{
	uint64_t count = block->tokens.count;
	uint64_t *last = &corrector->last_counts[block->type];
	uint64_t old = token_predictor_block_tokens(&corrector->predictor, corrector->position);
	uint64_t kinds = corrector->count_kinds;
	uint64_t known = (corrector->block_kinds & 0xf) << 2 | (old == *last) << 1 | (old != 0);

	enum count_kind kind = count == old ? COUNT_AS_OLD : COUNT_SPELLED;
	kind = mixer_symbol(
		corrector->mixer,
		CONTEXTS(FIX_COUNT_KIND, known, both(known, kinds & 3), both(known, kinds & 0x3f)),
		2, count == *last ? COUNT_AS_LAST : kind);
	corrector->count_kinds = kinds << 2 | kind;
	if (kind == COUNT_AS_OLD)
		*last = old;
	else if (kind != COUNT_AS_LAST)
		*last = mixer_number(corrector->mixer, CONTEXTS(FIX_COUNT, 0, block->type, *last),
		                     count);
	return *last;
}

void correct_block(struct corrector *corrector, struct deflate_block *block,
                   struct matcher_style style)
{
	struct arith *arith = &corrector->arith;
	correct_kind(corrector, block);
	if (arith->status != DR_OK)
		return;
	correct_padding(corrector, block);
	correct_style(corrector, style);
	bool stored = block->type == BLOCK_STORED;
	uint64_t count = correct_count(corrector, block);
	if (!arith_require(arith, count <= (stored ? DEFLATE_MOST_STORED : DEFLATE_PIECE_TOKENS)))
		return;
	block->tokens.count = 0;
	if (!vec_reserve(&block->tokens, count)) {
		arith->status = DR_NO_MEMORY;
		return;
	}

	for (; block->tokens.count < count; block->tokens.count++) {
		struct token *token = &block->tokens.items[block->tokens.count];
		if (!arith_require(arith, corrector->position < corrector->plain.end))
			return;
		*token = stored ? plain_literal(&corrector->plain, corrector->position)
		                : correct_token(corrector,
		                                arith->decoding ? (struct token){ 0 } : *token);
		matcher_pass(&corrector->matcher, corrector->position, *token);
		corrector->position += token_bytes(*token);
	}
	if (block->type == BLOCK_FIXED)
		deflate_fixed_tables(&block->tables);
	else if (block->type == BLOCK_DYNAMIC && !block->resumed)
		correct_tables(corrector, block);
}
