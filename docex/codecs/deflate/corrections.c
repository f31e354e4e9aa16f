#include "docex/codecs/deflate/corrections.h"

#include <sys/param.h>

#include "docex/codecs/deflate/reader.h"

enum {
	TABLE_BITS = 18
};

enum count_kind {
	COUNT_AS_LAST = 0, /* as in the last block of this type */
	COUNT_AS_OLD = 1,
	COUNT_SPELLED = 2,
	COUNT_TO_THE_END = 3, /* of the contents; in a stream that is not nested, as 2 */
};

dr_status corrector_init(struct corrector *corrector, struct arith *arith, bool is_nested)
{
	corrector->arith = arith;
	corrector->is_nested = is_nested;
	corrector->mixer = mixer_new(arith, FIX_SET_COUNT, TABLE_BITS);
	corrector->matcher.style = (struct matcher_style){ .level = 6, .hash = HASH_ZLIB };
	return corrector->mixer ? DR_OK : DR_NO_MEMORY;
}

void corrector_free(struct corrector *corrector)
{
	mixer_free(&corrector->mixer);
	plain_free(&corrector->plain);
	token_predictor_free(&corrector->predictor);
	buf_free(&corrector->header);
}

dr_status corrector_begin_stream(struct corrector *corrector, const struct deflate_basis *basis)
{
	const struct buf *old_header = &basis->old->first_header;
	if (old_header->size) {
		corrector->header.size = 0;
		buf_put(&corrector->header, old_header->data, old_header->size);
	}
	corrector->framing = basis->framing;
	corrector->position = corrector->predictor_right_since = 0;
	matcher_reset(&corrector->matcher, &corrector->plain, corrector->matcher.style);
	plain_free(&corrector->plain);
	token_predictor_free(&corrector->predictor);
	dr_status status = plain_init(&corrector->plain, basis->contents);
	return status == DR_OK ? token_predictor_init(&corrector->predictor, basis->old,
	                                              basis->alignment, &corrector->plain)
	                       : status;
}

dr_status corrector_status(const struct corrector *corrector)
{
	if (corrector->plain.status != DR_OK)
		return corrector->plain.status;
	if (corrector->predictor.tokens.status != DR_OK)
		return corrector->predictor.tokens.status;
	return corrector->header.failed ? DR_NO_MEMORY : corrector->arith->status;
}

bool correct_sequel(struct corrector *corrector, bool follows)
{
	return corrector->framing >= FRAMING_GZIP &&
	       mixer_flag(corrector->mixer, CONTEXTS(FIX_MEMBER, 0), follows);
}

void correct_header(struct corrector *corrector, const struct buf *header)
{
	if (corrector->framing == FRAMING_NONE)
		return;
	struct mixer *mixer = corrector->mixer;
	struct buf *last = &corrector->header;
	size_t known = last->size;
	uint64_t bytes = mixer_number(mixer, CONTEXTS(FIX_HEADER_SIZE, 0, known), header->size);
	last->size = 0;
	if (!arith_require(corrector->arith, bytes && bytes <= GZIP_MOST_HEADER_BYTES) ||
	    !buf_extend(last, bytes))
		return;

	for (size_t i = 0; i < bytes; i++) {
		uint8_t byte = corrector->arith->decoding ? 0 : header->data[i];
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
	arith_require(corrector->arith,
	              block->type <= BLOCK_DYNAMIC &&
	                      (!block->resumed || kind >> 1 == (last & 0xf) >> 1) &&
	                      !(block->unfinished && block->type == BLOCK_STORED));
}

static void correct_padding(struct corrector *corrector, struct deflate_block *block)
{
	struct mixer *mixer = corrector->mixer;
	bool possible = block->type == BLOCK_STORED || (block->final && !block->unfinished);
	bool present = possible && mixer_flag(mixer, CONTEXTS(FIX_PADDING, 0, 1), block->padding);
	block->padding = present ? (uint8_t)arith_plain(corrector->arith, 7, block->padding) : 0;
}

static void correct_style(struct corrector *corrector, struct matcher_style style)
{
	struct matcher_style last = corrector->matcher.style;
	if (!mixer_flag(corrector->mixer, CONTEXTS(FIX_STYLE, 0, 1, 2),
	                style.restarts || style.level != last.level || style.hash != last.hash))
		return;
	style.level = arith_plain(corrector->arith, 4, style.level);
	style.hash = arith_plain(corrector->arith, 4, style.hash);
	if (arith_require(corrector->arith,
	                  style.level && style.level <= MATCHER_MOST_LEVEL &&
	                          style.hash < matcher_hash_count(corrector->is_nested)))
		matcher_reset(&corrector->matcher, &corrector->plain, style);
}

static bool reaches_the_end(const struct corrector *corrector, const struct deflate_block *block)
{
	uint64_t position = corrector->position;
	for (size_t i = 0; i < block->tokens.count; i++)
		position += token_bytes(block->tokens.items[i]);
	return position == corrector->plain.end;
}

/* UINT64_MAX stands for as many as the contents take. */
static uint64_t correct_count(struct corrector *corrector, const struct deflate_block *block)
{
	uint64_t count = block->tokens.count;
	uint64_t *last = &corrector->last_counts[block->type];
	uint64_t old = token_predictor_block_tokens(&corrector->predictor, corrector->position);
	uint64_t kinds = corrector->count_kinds;
	uint64_t known = (corrector->block_kinds & 0xf) << 2 | (old == *last) << 1 | (old != 0);

	enum count_kind kind = count == old ? COUNT_AS_OLD : COUNT_SPELLED;
	if (count == *last)
		kind = COUNT_AS_LAST;
	if (corrector->is_nested && !corrector->arith->decoding &&
	    reaches_the_end(corrector, block))
		kind = COUNT_TO_THE_END;
	kind = mixer_symbol(
		corrector->mixer,
		CONTEXTS(FIX_COUNT_KIND, known, both(known, kinds & 3), both(known, kinds & 0x3f)),
		2, kind);
	corrector->count_kinds = kinds << 2 | kind;
	if (kind == COUNT_TO_THE_END && corrector->is_nested)
		return UINT64_MAX;
	if (kind == COUNT_AS_OLD)
		*last = old;
	else if (kind != COUNT_AS_LAST)
		*last = mixer_number(corrector->mixer, CONTEXTS(FIX_COUNT, 0, block->type, *last),
		                     count);
	return *last;
}

static void correct_tokens(struct corrector *corrector, struct deflate_block *block)
{
	struct arith *arith = corrector->arith;
	bool stored = block->type == BLOCK_STORED;
	uint64_t most = stored ? DEFLATE_MOST_STORED : DEFLATE_PIECE_TOKENS;
	uint64_t count = correct_count(corrector, block);
	bool to_the_end = count == UINT64_MAX;
	if (to_the_end)
		count = MIN(corrector->plain.end - corrector->position, most);
	if (!arith_require(arith, count <= most))
		return;
	block->tokens.count = 0;
	if (!vec_reserve(&block->tokens, count)) {
		arith->status = DR_NO_MEMORY;
		return;
	}

	for (; block->tokens.count < count; block->tokens.count++) {
		struct token *token = &block->tokens.items[block->tokens.count];
		bool has_ended = corrector->position == corrector->plain.end;
		if ((has_ended && to_the_end) || !arith_require(arith, !has_ended))
			return;
		*token = stored ? plain_literal(&corrector->plain, corrector->position)
		                : correct_token(corrector,
		                                arith->decoding ? (struct token){ 0 } : *token);
		matcher_pass(&corrector->matcher, corrector->position, *token);
		corrector->position += token_bytes(*token);
	}
}

void correct_block(struct corrector *corrector, struct deflate_block *block,
                   struct matcher_style style)
{
	correct_kind(corrector, block);
	if (corrector->arith->status != DR_OK)
		return;
	correct_padding(corrector, block);
	correct_style(corrector, style);
	correct_tokens(corrector, block);
	if (corrector->arith->status != DR_OK)
		return;
	if (block->type == BLOCK_FIXED)
		deflate_fixed_tables(&block->tables);
	else if (block->type == BLOCK_DYNAMIC && !block->resumed)
		correct_tables(corrector, block);
}
