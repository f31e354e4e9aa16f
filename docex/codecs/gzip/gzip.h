/* Exact gzip: a file is its contents, and a recipe that says how they were compressed. The recipe
 * works for any compressor, and following it takes only the frozen code in this folder. */
#pragma once

#include "docex/codecs/gzip/token_predictor.h"

struct gzip_unwrapping {
	const struct text *file;
	struct sink out;
	const struct text *written; /* what `out` has taken, which starts empty */
	struct gzip_record *record; /* may be NULL */
};

/* Writes the contents of all members, and gives the offset at which the last one ends.
 * DR_MALFORMED if a member is broken. */
DR_MUST_CHECK dr_status gzip_unwrap(const struct gzip_unwrapping *unwrapping, uint64_t *end);

/* What a recipe is written against. */
struct gzip_basis {
	const struct text *contents;
	uint64_t content_bytes;
	const struct gzip_record *old; /* without tokens if the old file is not gzip */
	const struct alignment *alignment;
};

DR_MUST_CHECK dr_status gzip_write_recipe(const struct gzip_basis *basis, const struct text *file,
                                          struct sink recipe);

/* Writes all the members. A damaged recipe can write without end, so `out` must set a limit. */
DR_MUST_CHECK dr_status gzip_follow_recipe(const struct gzip_basis *basis, const struct text *delta,
                                           struct span recipe, struct sink out);
