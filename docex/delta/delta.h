/* A delta of one text from another, for a maker who holds both. docs/delta-format.md specifies it.
 *
 * The stream holds neither sizes nor checksums, and has one byte of fixed overhead. The caller
 * keeps the new size, and checks the result: a wrong old text or a damaged stream may well decode,
 * to other bytes. Documents' borders play no part. Whatever the sizes, encoding takes under 500 MB
 * of memory, and decoding under 120 MB. */
#pragma once

#include "docex/stream.h"

/* Reads `new` once, in order, and `old` once in order and then at random. */
DR_MUST_CHECK dr_status delta_encode(const struct text *old, const struct text *new,
                                     struct sink stream);

/* A stretch of the new text that was taken, with or without corrections, from elsewhere. */
struct delta_copy {
	uint64_t position, bytes;
	uint64_t source; /* in the old text, or else earlier in the new one */
	bool from_old, exact;
};

struct delta_decoding {
	const struct text *old;
	const struct text *file;
	struct span stream; /* within `file` */
	uint64_t new_bytes;
	struct sink new;

	/* Learns of each copy, in order. May be NULL. */
	dr_status (*copied)(void *context, const struct delta_copy *copy);
	void *context;
};

/* Writes exactly `new_bytes` bytes, or fails. DR_MALFORMED if the stream breaks its format. */
DR_MUST_CHECK dr_status delta_decode(const struct delta_decoding *decoding);

/* The same for bytes in memory. Both append to their last argument. */
DR_MUST_CHECK dr_status delta_encode_bytes(const void *old, size_t old_bytes, const void *new,
                                           size_t new_bytes, struct buf *stream);
DR_MUST_CHECK dr_status delta_decode_bytes(const void *old, size_t old_bytes, const void *stream,
                                           size_t stream_bytes, size_t new_bytes, struct buf *new);
