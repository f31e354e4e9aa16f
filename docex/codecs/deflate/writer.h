/* Puts a deflate stream together again: the reverse of reader.h. Any block whose tokens and code
 * lengths are in range can be written, though the result need not be valid. */
#pragma once

#include "docex/codecs/deflate/deflate.h"
#include "docex/codecs/deflate/framing.h"

/* Set `out`, and zero the rest. */
struct deflate_writer {
	struct sink out;
	struct buf pending;
	uint64_t bits;
	unsigned bit_count;
};

void deflate_writer_free(struct deflate_writer *writer);

/* These write out all whole bytes. The first takes the low `bits` bits, up to 8. */
DR_MUST_CHECK dr_status deflate_write_bits(struct deflate_writer *writer, unsigned value,
                                           unsigned bits);
DR_MUST_CHECK dr_status deflate_write_header(struct deflate_writer *writer,
                                             const struct buf *header);
DR_MUST_CHECK dr_status deflate_write_block(struct deflate_writer *writer,
                                            const struct deflate_block *block);
DR_MUST_CHECK dr_status deflate_write_trailer(struct deflate_writer *writer,
                                              const struct trailer *trailer);
