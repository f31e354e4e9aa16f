/* Exact deflate: a stream is its contents, and a recipe that says how they were compressed. The
 * recipe works for any compressor, and following it takes only the frozen code in this folder. */
#pragma once

#include "docex/codecs/deflate/framing.h"
#include "docex/codecs/deflate/token_predictor.h"
#include "docex/delta/arith.h"

/* A place between two blocks, or before or after all those of a member. */
struct border {
	uint64_t bit, plain_offset;
	uint64_t member_start;              /* in the contents */
	uint64_t member_count, block_count; /* that have begun before it */
};

struct borders {
	struct border *items;
	size_t count, capacity;
};

/* What unwrapping is to keep. Both may be NULL. */
struct deflate_notes {
	struct deflate_record *record;
	struct borders *borders; /* gets some, at least a kilobyte apart within a member */
};

/* Writes the contents of the stream that `file` starts with, and gives the offset at which that
 * ends. DR_MALFORMED if the stream is broken. */
DR_MUST_CHECK dr_status deflate_unwrap(enum framing framing, const struct text *file,
                                       struct sink out, struct deflate_notes notes, uint64_t *end);

/* Finds the fewest blocks that cover the packed bytes `*packed`, and sets both spans to theirs.
 * False if those are not of one member. */
bool deflate_cut_fragment(const struct borders *borders, struct span *packed, struct span *plain,
                          struct fragment *fragment);

/* What a stream's recipe is written against. */
struct deflate_basis {
	enum framing framing;
	const struct text *contents;
	const struct deflate_record *old; /* without tokens if there is no old stream */
	const struct alignment *alignment;
	struct fragment fragment; /* if that is the framing; only for writing the recipe */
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
