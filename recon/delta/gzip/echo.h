/* Predicts that the new file has the tokens which the old one has for the same contents. This works
 * for any compressor, and takes no search. Frozen. */
#pragma once

#include "docex/delta/delta.h"
#include "docex/delta/pages.h"
#include "recon/delta/gzip/plain.h"
#include "recon/format/scratch.h"

/* What unwrapping keeps of an old gzip file. Start `tokens` with scratch_init(). */
struct gzip_record {
	struct buf first_header;
	struct scratch tokens;
	VEC(uint64_t) marks;      /* where every so many tokens start in the contents */
	VEC(uint64_t) block_ends; /* in tokens */
	uint64_t token_count, content_bytes;
};

DR_MUST_CHECK dr_status gzip_record_add(struct gzip_record *record,
                                        const struct deflate_block *block);
void gzip_record_free(struct gzip_record *record);

/* Where the new contents come from in the old, in order. A zeroed one is empty. */
struct alignment {
	VEC(struct delta_copy) copies;
};

/* Fit for `copied` in a delta_decoding, with an alignment as the context. */
dr_status alignment_add(void *context, const struct delta_copy *copy);
void alignment_free(struct alignment *alignment);

struct echo {
	const struct gzip_record *record;
	const struct alignment *alignment;
	struct plain *plain;
	struct pages tokens;
	size_t copy;                  /* the first that ends after the latest position */
	uint64_t token, token_source; /* an old token, and where it starts */
};

DR_MUST_CHECK dr_status echo_init(struct echo *echo, const struct gzip_record *record,
                                  const struct alignment *alignment, struct plain *plain);
void echo_free(struct echo *echo);

/* A token that is valid at `position`, or none. Positions never go back. */
struct token echo_predict(struct echo *echo, uint64_t position);

/* After a prediction: whether all that a compressor could see at `position` is as it was. */
bool echo_is_undisturbed(const struct echo *echo, uint64_t position);

/* How many tokens the old block had from here on. 0 if that is unknown. */
uint64_t echo_block_tokens(struct echo *echo, uint64_t position);
