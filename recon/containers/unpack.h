/* Takes a file apart. What it opens is frozen, since both ends of a delta unpack the old file. The
 * limits are not: they only end the search, and a delta says after how many segments. */
#pragma once

#include "recon/containers/unpacked.h"

/* A stream that has been decompressed, and is about to become a segment. */
struct candidate {
	const struct unpacked *file;
	const struct stream *stream;
	const struct packed_members *members; /* unless it is deflate */
	uint64_t content_offset;              /* at which it will stand if it stays raw */
};

/* Each function may be NULL. */
struct judge {
	void *context;
	/* `*opens` starts as true. */
	dr_status (*consider)(void *context, const struct candidate *candidate, bool *opens);
	/* Learns of a stream that broke after it began to decompress, or needs too much memory. */
	void (*found_broken)(void *context, enum codec codec);
	/* Shortens a gzip stream's extent to the part that is of interest. The candidate is then a
	 * fragment around that, if it spares many blocks. */
	void (*narrow)(void *context, struct span *extent);
};

struct unpack_options {
	struct workshop workshop;
	struct judge judge;
	uint64_t most_bytes;  /* that are decompressed, at all depths together */
	size_t most_segments; /* up to OUTLINE_MOST_SEGMENTS */
	bool is_shallow;      /* no stream is looked for within another */
};

/* Any bytes can be unpacked, if only to an empty outline. `unpacked` borrows `file`. */
DR_MUST_CHECK dr_status unpack(struct unpacked *unpacked, const struct text *file,
                               const struct unpack_options *options);
