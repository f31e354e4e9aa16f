/* Exact deflate: a stream is its contents, and a recipe that says how they were compressed. The
 * recipe works for any compressor, and following it takes only the frozen code in this folder. */
#pragma once

#include "docex/codecs/deflate/framing.h"
#include "docex/codecs/deflate/token_predictor.h"
#include "docex/delta/arith.h"

/* Writes the contents of the stream that `file` starts with, and gives the offset at which that
 * ends. `record` may be NULL. DR_MALFORMED if the stream is broken. */
DR_MUST_CHECK dr_status deflate_unwrap(enum framing framing, const struct text *file,
                                       struct sink out, struct deflate_record *record,
                                       uint64_t *end);

/* What a stream's recipe is written against. */
struct deflate_basis {
	enum framing framing;
	const struct text *contents;
	const struct deflate_record *old; /* without tokens if there is no old stream */
	const struct alignment *alignment;
};

/* Codes the recipes of any number of streams, and learns from each for the next. */
struct deflate_coder;

/* Borrows `arith`, which says whether recipes are written or followed. `is_nested` is for streams
 * within a file, which have a shorter form. NULL if memory ran out. */
struct deflate_coder *deflate_coder_new(struct arith *arith, bool is_nested);
void deflate_coder_free(struct deflate_coder **coder);

DR_MUST_CHECK dr_status deflate_write_recipe(struct deflate_coder *coder,
                                             const struct deflate_basis *basis,
                                             const struct text *file);

/* A damaged recipe can write without end, so `out` must set a limit. */
DR_MUST_CHECK dr_status deflate_follow_recipe(struct deflate_coder *coder,
                                              const struct deflate_basis *basis, struct sink out);
