/* Takes a deflate stream apart into headers, blocks and trailers. Failure sticks. */
#pragma once

#include "docex/codecs/deflate/deflate.h"
#include "docex/codecs/deflate/framing.h"

enum {
	GZIP_MOST_HEADER_BYTES = 128 << 10,
	HUFFMAN_QUICK_BITS = 10,
};

struct huffman {
	uint16_t quick[1 << HUFFMAN_QUICK_BITS]; /* symbol * 16 + bits; 0 for a longer code */
	uint16_t counts[DEFLATE_MOST_BITS + 1];
	uint16_t sorted[DEFLATE_LITERALS];
};

/* Set `framing` and `window.text`, and zero the rest. */
struct deflate_reader {
	enum framing framing;
	struct window window;
	dr_status status;
	uint64_t fetched; /* bytes of the file, up to `end`; past its end they are zeros */
	const uint8_t *next, *end;
	uint64_t bits;
	unsigned bit_count;
	struct huffman literals, distances;
};

void deflate_reader_free(struct deflate_reader *reader);

/* How many bits have been read. */
uint64_t deflate_reader_bit(const struct deflate_reader *reader);
/* Up to 16. */
unsigned deflate_read_bits(struct deflate_reader *reader, unsigned bits);

/* These two are for the end of a member. */
uint64_t deflate_reader_offset(const struct deflate_reader *reader);
bool deflate_member_follows(struct deflate_reader *reader);

/* Replaces the contents of `header`. */
DR_MUST_CHECK dr_status deflate_read_header(struct deflate_reader *reader, struct buf *header);

/* Reads the next block or piece into `block`, which holds the one before it. */
DR_MUST_CHECK dr_status deflate_read_block(struct deflate_reader *reader,
                                           struct deflate_block *block);

/* Reads so many bytes, up to 8, of which the first is lowest. */
DR_MUST_CHECK dr_status deflate_read_trailer(struct deflate_reader *reader, unsigned bytes,
                                             uint64_t *trailer);
