/* An outline is a file's tree of segments, without their bytes. Frozen: docs/delta-format.md
 * specifies it.
 *
 * A *level* is a file, or what is inside one of its segments. It is a row of segments with raw
 * bytes between them. The outline lists the segments in order, each followed by its own level. */
#pragma once

#include "docex/codecs/codec.h"

enum {
	OUTLINE_MOST_DEPTH = 8,
	OUTLINE_MOST_SEGMENTS = 1 << 19,
	OUTLINE_MOST_BYTES = 32 << 20,
};

/* The numbers are stored. */
enum segment_kind {
	SEGMENT_END = 0, /* of a level. That of the file itself is left out */
	SEGMENT_STREAM = 1,
	SEGMENT_PNG_DATA = 2,
	SEGMENT_ZIP_MEMBER = 3,
	SEGMENT_ZIP_DIRECTORY = 4, /* which has no level */
	SEGMENT_KIND_COUNT
};

struct segment {
	enum segment_kind kind;
	enum codec codec;
	uint64_t gap_bytes; /* raw, before it */

	struct cursor chunk_sizes; /* of PNG data, as png.h has them */
	uint64_t record_bytes;     /* a member's header, or the directory, in the contents */
	unsigned descriptor;       /* of a member: its form */
	int64_t first_offset;      /* of a directory, as zip.h has it */
};

/* "stream", "png", and so on. */
const char *segment_kind_name(enum segment_kind kind);
bool segment_kind_takes(enum segment_kind kind, enum codec codec);

void segment_put(struct buf *outline, const struct segment *segment);
/* Gives SEGMENT_END on failure. */
struct segment segment_get(struct cursor *outline);
