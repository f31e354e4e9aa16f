/* A file taken apart. Its *text* is its outline, and then its *contents*: the raw bytes of all
 * levels, in order. Two versions of a file have texts that differ about as little as what is inside
 * them, and repack.h turns a text and a recipe back into the file. */
#pragma once

#include "docex/containers/outline.h"
#include "recon/format/scratch.h"

/* What unpacking and repacking borrow. */
struct workshop {
	const char *scratch_folder; /* if NULL, all is kept in memory */
	struct dr_error *error;
	struct read_hook hook; /* is called often while the work goes on */
};

/* The *owner* of some bytes is the innermost stream that they were compressed in, or else this. */
#define OWNER_FILE UINT32_MAX

/* A compressed segment. Its spans are in the file's *space*: the file, and then all that has been
 * decompressed. */
struct stream {
	enum segment_kind kind;
	enum codec codec;
	unsigned depth; /* from 1 */
	uint32_t owner;
	uint32_t descendant_count; /* of the streams that follow, those which lie within it */
	struct span extent;        /* as it stands in its owner */
	struct span packed;        /* the same, but without the chunks of a PNG */
	struct span plain;
	struct fragment fragment; /* if that is its codec */
};

/* A document of the text. */
struct piece {
	uint64_t address; /* in the space */
	uint64_t place;   /* in the owner's plain bytes, of what it stands for */
	uint32_t owner;
};

/* A zeroed one can be freed. One in use must not move. */
struct unpacked {
	struct text text, space;
	uint64_t outline_bytes;
	size_t segment_count;
	bool is_too_deep; /* something at the greatest depth seems to be compressed still */
	bool met_limit;   /* so the rest of the file stays raw */
	VEC(struct stream) streams;
	VEC(struct piece) pieces;

	const struct text *file;
	struct scratch store; /* the rest of the space */
	uint64_t space_bytes;
	VEC(uint64_t) ends;
};

/* Starts with an empty outline, and no contents. */
DR_MUST_CHECK dr_status unpacked_init(struct unpacked *unpacked, const struct text *file,
                                      const struct workshop *workshop);
void unpacked_free(struct unpacked *unpacked);

/* Appends to the space. */
struct sink unpacked_store(struct unpacked *unpacked);
/* Forgets what was stored from this address on. */
DR_MUST_CHECK dr_status unpacked_forget(struct unpacked *unpacked, uint64_t address);

/* Appends to the text so many bytes from `address`. They stand for those of the owner at `origin`,
 * which is another address only if they were masked. */
DR_MUST_CHECK dr_status unpacked_append(struct unpacked *unpacked, uint32_t owner, uint64_t origin,
                                        uint64_t address, uint64_t bytes);
/* Puts the outline before the contents. */
DR_MUST_CHECK dr_status unpacked_set_outline(struct unpacked *unpacked, const struct buf *outline);

/* The offset of an address in the plain bytes of its owner. */
static inline uint64_t unpacked_place(const struct unpacked *unpacked, uint32_t owner,
                                      uint64_t address)
{
	return address - (owner == OWNER_FILE ? 0 : unpacked->streams.items[owner].plain.start);
}

/* Appends to the text the packed bytes of all streams with these codecs, a bit for each. What stays
 * raw in another file can be found only among those. */
DR_MUST_CHECK dr_status unpacked_append_packed(struct unpacked *unpacked, unsigned codecs);
