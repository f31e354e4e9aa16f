/* Codes a deflate stream's headers and blocks as corrections to what is predicted from its
 * contents. Like the range coder, each function encodes its argument or decodes into it. Frozen. */
#pragma once

#include "docex/codecs/deflate/exact.h"
#include "docex/codecs/deflate/matcher.h"
#include "docex/delta/mixer.h"

/* The mixer's weight sets. */
enum correction {
	FIX_MEMBER,
	FIX_HEADER_SIZE,
	FIX_HEADER_SAME,
	FIX_HEADER_BYTE,
	FIX_BLOCK,
	FIX_PADDING,
	FIX_STYLE,
	FIX_COUNT_KIND,
	FIX_COUNT,
	FIX_LITERAL,
	FIX_RECORD,
	FIX_DISTANCE,
	FIX_SHORTFALL,
	FIX_ODD,
	FIX_TABLE_PART,
	FIX_TABLE_SIZE,
	FIX_LENGTH,
	FIX_RUN,
	FIX_SET_COUNT
};

struct corrector {
	struct arith *arith;
	struct mixer *mixer;
	bool is_nested;

	enum framing framing;
	struct plain plain;
	struct token_predictor predictor;
	uint64_t position;

	struct buf header; /* the latest */
	uint64_t block_kinds, count_kinds, last_counts[BLOCK_DYNAMIC + 1];

	uint64_t predictor_right_since;
	uint32_t matcher_misses, disputes; /* the latest outcomes, a bit each */
	uint64_t matcher_miss_count;
	odds trusted, agreed[2][2][4], disputed[2][3][3][4];
	struct matcher matcher;
};

/* `corrector` is zeroed. */
DR_MUST_CHECK dr_status corrector_init(struct corrector *corrector, struct arith *arith,
                                       bool is_nested);
void corrector_free(struct corrector *corrector);
/* Keeps what has been learned, and the matcher's style. */
DR_MUST_CHECK dr_status corrector_begin_stream(struct corrector *corrector,
                                               const struct deflate_basis *basis);
DR_MUST_CHECK dr_status corrector_status(const struct corrector *corrector);

/* Whether another member follows, which only gzip has; or another block of a fragment. */
bool correct_sequel(struct corrector *corrector, bool follows);

/* Leaves the header in `corrector->header`. A decoder passes an empty one. */
void correct_header(struct corrector *corrector, const struct buf *header);

/* `block` holds the previous piece when decoding. `style` is for the matcher from here on. */
void correct_block(struct corrector *corrector, struct deflate_block *block,
                   struct matcher_style style);

/* The parts of that, in tokens.c and tables.c. */
struct token correct_token(struct corrector *corrector, struct token token);
void correct_tables(struct corrector *corrector, struct deflate_block *block);
