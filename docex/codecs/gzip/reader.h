/* Takes a gzip file (RFC 1952) apart into headers, blocks and trailers. Failure sticks. */
#pragma once

#include "docex/codecs/gzip/deflate.h"

enum {
	GZIP_MOST_HEADER_BYTES = 128 << 10,
	HUFFMAN_QUICK_BITS = 10,
};

struct huffman {
	uint16_t quick[1 << HUFFMAN_QUICK_BITS]; /* symbol * 16 + bits; 0 for a longer code */
	uint16_t counts[DEFLATE_MOST_BITS + 1];
	uint16_t sorted[DEFLATE_LITERALS];
};

/* Set `window.text`, and zero the rest. */
struct gzip_reader {
	struct window window;
	dr_status status;
	uint64_t fetched; /* bytes of the file, up to `end`; past its end they are zeros */
	const uint8_t *next, *end;
	uint64_t bits;
	unsigned bit_count;
	struct huffman literals, distances;
};

void gzip_reader_free(struct gzip_reader *reader);

/* These two are for the start of the file, or the end of a member. */
uint64_t gzip_reader_offset(const struct gzip_reader *reader);
bool gzip_member_follows(struct gzip_reader *reader);

/* Replaces the contents of `header`. */
DR_MUST_CHECK dr_status gzip_read_header(struct gzip_reader *reader, struct buf *header);

/* Reads the next block or piece into `block`, which holds the one before it. */
DR_MUST_CHECK dr_status gzip_read_block(struct gzip_reader *reader, struct deflate_block *block);

/* Gives the CRC in the low half and the size in the high one. */
DR_MUST_CHECK dr_status gzip_read_trailer(struct gzip_reader *reader, uint64_t *trailer);

/* The trailer that these contents of a member call for. */
DR_MUST_CHECK dr_status gzip_trailer_of(const struct text *text, struct span span,
                                        uint64_t *trailer);
