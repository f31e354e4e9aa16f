/* What the parts of unpacking share. unpack.c searches the levels; unpack_streams.c and
 * unpack_zip.c open what it finds. Frozen. */
#pragma once

#include "docex/containers/zip.h"
#include "recon/containers/unpack.h"

struct unpacker {
	struct unpacked *unpacked;
	const struct unpack_options *options;
	struct text space; /* counts what is read of it */
	struct buf outline;
	uint64_t left_bytes, read_bytes, wasted_bytes, chunk_size_bytes;
};

struct level {
	struct span rest; /* that is not yet part of the text */
	uint64_t resume;  /* the search goes on from here */
	uint32_t owner;
	unsigned depth;
	struct zip_members members; /* since the last directory */
};

/* Takes the raw bytes before `span` into the text, and the segment into the outline. */
DR_MUST_CHECK dr_status unpacker_begin_segment(struct unpacker *unpacker, struct level *level,
                                               struct segment segment, struct span span);
/* Takes the bytes of `span` as the level of the latest segment. */
DR_MUST_CHECK dr_status unpacker_take_level(struct unpacker *unpacker, struct span span,
                                            uint32_t owner, unsigned depth);

/* Decompresses the start of `stream->packed`, and fills in the rest of `stream`. A PNG's extent is
 * set already. DR_MALFORMED if the stream is broken, and DR_REFUSED if the judge wants it raw. */
DR_MUST_CHECK dr_status unpacker_try_stream(struct unpacker *unpacker, struct level *level,
                                            struct stream *stream);
/* After its segment has begun: lists such a stream, and takes its level. */
DR_MUST_CHECK dr_status unpacker_enter_stream(struct unpacker *unpacker,
                                              const struct stream *stream);

/* Each takes the segment that a signature stands for. If there is none, it gives DR_MALFORMED,
 * DR_REFUSED or DR_LIMIT, and has changed only the store. */
DR_MUST_CHECK dr_status unpacker_open_stream(struct unpacker *unpacker, struct level *level,
                                             enum codec codec, uint64_t start);
DR_MUST_CHECK dr_status unpacker_open_png_data(struct unpacker *unpacker, struct level *level,
                                               uint64_t type_offset);
DR_MUST_CHECK dr_status unpacker_open_member(struct unpacker *unpacker, struct level *level,
                                             uint64_t start);
DR_MUST_CHECK dr_status unpacker_open_directory(struct unpacker *unpacker, struct level *level,
                                                uint64_t start);
