/* The recipe for all streams of a file, in one range-coded row. Like the range coder, it runs in
 * either direction: the maker has findings, which it writes, and anyone else reads. Frozen. */
#pragma once

#include "docex/delta/mixer.h"
#include "recon/containers/findings.h"
#include "recon/containers/traces.h"

struct recipe_terms {
	struct workshop workshop;
	struct arith *arith;      /* started, in either direction */
	struct ancestry ancestry; /* zeroed if there is no old file */
	/* Needed for writing. With them, reading compresses nothing by a library: the search for
	 * settings has done that already. */
	const struct findings *findings;
};

/* A zeroed one can be freed. */
struct recipe {
	struct recipe_terms terms;
	struct mixer *mixer;
	struct deflate_coder *deflate;
	uint64_t *tallies;
	size_t next_stream;    /* of the new file */
	uint64_t next_twin;    /* the likeliest */
	uint64_t twin_history; /* whether each of the latest streams had one, a bit each */
};

DR_MUST_CHECK dr_status recipe_init(struct recipe *recipe, const struct recipe_terms *terms);
void recipe_free(struct recipe *recipe);

/* A stream on its way from the text to the file. */
struct rebuilding {
	const struct stream *twin; /* or NULL. With one, the streams within it do not count */
	size_t number;
	enum codec codec;
	struct traces traces;
};

void rebuilding_free(struct rebuilding *rebuilding);

/* Call it for each stream before those within it. */
DR_MUST_CHECK dr_status recipe_begin_stream(struct recipe *recipe, const struct segment *segment,
                                            struct rebuilding *rebuilding);
/* Call it after those, unless the stream has a twin. Writes the packed bytes. */
DR_MUST_CHECK dr_status recipe_compress(struct recipe *recipe, const struct rebuilding *rebuilding,
                                        const struct text *plain, struct sink out);
