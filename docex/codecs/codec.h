/* All kinds of compressed stream behind one interface. A stream is its contents and a *recipe*,
 * which says how to compress them to the very same bytes again. */
#pragma once

#include "docex/codecs/deflate/exact.h"
#include "docex/codecs/packers/packer.h"

/* The numbers are stored. */
enum codec {
	CODEC_NONE = 0,
	CODEC_GZIP = 1,
	CODEC_XZ = 2,
	CODEC_ZSTD = 3,
	CODEC_BZIP2 = 4,
	CODEC_LAST_WITH_MAGIC = CODEC_BZIP2, /* the others are known only from their container */
	CODEC_ZLIB = 5,
	CODEC_DEFLATE = 6,
	CODEC_FRAGMENT = 7, /* of a deflate stream; it cannot be unwrapped by itself */
	CODEC_COUNT
};

/* "none", "gzip" and so on. */
const char *codec_name(enum codec codec);

/* By the first PACKER_HEAD_BYTES of a stream. */
enum codec codec_of_head(const uint8_t *head);
DR_MUST_CHECK dr_status codec_of_file(const struct text *file, enum codec *codec);

/* NULL unless a library compresses it. The others are deflate in some framing. */
const struct packer *codec_packer(enum codec codec);
enum framing codec_framing(enum codec codec);

static inline bool codec_is_deflate(enum codec codec)
{
	return codec != CODEC_NONE && !codec_packer(codec);
}

/* What decompressing has learned of a stream. Set `notes` or not, and zero the rest. */
struct unwrapping {
	struct deflate_notes notes;    /* of a deflate stream */
	struct packed_members members; /* of any other */
	uint64_t packed_bytes;
};

void unwrapping_free(struct unwrapping *unwrapping);

/* Writes the contents of the stream that `file` starts with. DR_MALFORMED if it is broken, and
 * DR_LIMIT if it needs too much memory. */
DR_MUST_CHECK dr_status codec_unwrap(enum codec codec, const struct text *file, struct sink out,
                                     struct unwrapping *unwrapping);
