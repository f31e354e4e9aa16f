/* What a delta tells of the new file's segments. Only `inspect` and errors go by it. */
#pragma once

#include "recon/containers/findings.h"

enum {
	CENSUS_MOST_ROWS = 9 * OUTLINE_MOST_DEPTH, /* for each kind with each codec that it takes */
	CENSUS_VERSION_BYTES = 24,
	CENSUS_MOST_BYTES = 4000,
};

/* All compressed segments of one kind, codec and depth. */
struct census_row {
	unsigned depth;
	enum segment_kind kind;
	enum codec codec;
	uint64_t count, unchanged_count;
	uint64_t packed_bytes, plain_bytes;
};

/* A zeroed one is empty. */
struct census {
	size_t row_count;
	struct census_row rows[CENSUS_MOST_ROWS]; /* by depth */
	uint64_t raw_count, raw_bytes;            /* of the segments that could not be reproduced */
	/* Of each library that patching compresses with, the maker's version. Otherwise empty. */
	char versions[CODEC_COUNT][CENSUS_VERSION_BYTES];
};

void census_count_streams(struct census *census, const struct findings *findings);
/* Notes the installed version of the codec's library, if it has one. */
void census_depend_on(struct census *census, enum codec codec);
bool census_is_empty(const struct census *census);

void census_put(struct buf *out, const struct census *census);
void census_get(struct cursor *in, struct census *census);
