/* Predicts that the new file has the tokens which the old one has for the same contents. This works
 * for any compressor, and takes no search. Frozen. */
#pragma once

#include "docex/codecs/deflate/plain.h"
#include "docex/delta/delta.h"
#include "docex/delta/pages.h"

/* Where the old file's tokens are kept, since they may not fit in memory. The caller owns it. */
struct token_store {
	struct sink sink;
	const struct text *text; /* what `sink` has taken, which starts empty */
};

/* What unwrapping keeps of an old deflate stream. */
struct deflate_record {
	struct buf first_header;
	struct token_store tokens;
	VEC(uint64_t) marks;      /* where every so many tokens start in the contents */
	VEC(uint64_t) block_ends; /* in tokens */
	uint64_t token_count, content_bytes;
};

static inline struct deflate_record deflate_record_over(struct token_store tokens)
{
	return (struct deflate_record){ .tokens = tokens };
}

DR_MUST_CHECK dr_status deflate_record_add(struct deflate_record *record,
                                           const struct deflate_block *block);
void deflate_record_free(struct deflate_record *record);

/* Where the new contents come from in the old, in order. A zeroed one is empty. */
struct alignment {
	VEC(struct delta_copy) copies;
};

/* Fit for `copied` in a delta_decoding, with an alignment as the context. */
dr_status alignment_add(void *context, const struct delta_copy *copy);
void alignment_free(struct alignment *alignment);
/* The index of the first copy that ends after `position`. */
size_t alignment_first_after(const struct alignment *alignment, uint64_t position);

/* The part of a copy that goes to `span`, which it must touch. */
struct delta_copy delta_copy_within(struct delta_copy copy, struct span span);

struct token_predictor {
	const struct deflate_record *record;
	const struct alignment *alignment;
	struct plain *plain;
	struct pages tokens;
	size_t copy;                  /* the first that ends after the latest position */
	uint64_t token, token_source; /* an old token, and where it starts */
};

DR_MUST_CHECK dr_status token_predictor_init(struct token_predictor *predictor,
                                             const struct deflate_record *record,
                                             const struct alignment *alignment,
                                             struct plain *plain);
void token_predictor_free(struct token_predictor *predictor);

/* A token that is valid at `position`, or none. Positions never go back. */
struct token token_predictor_predict(struct token_predictor *predictor, uint64_t position);

/* After a prediction: whether all that a compressor could see at `position` is as it was. */
bool token_predictor_is_undisturbed(const struct token_predictor *predictor, uint64_t position);

/* How many tokens the old block had from here on. 0 if that is unknown. */
uint64_t token_predictor_block_tokens(struct token_predictor *predictor, uint64_t position);
