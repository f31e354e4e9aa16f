/* Puts a gzip file together again: the reverse of reader.h. Any block whose tokens and code lengths
 * are in range can be written, though the result need not be valid. */
#pragma once

#include "docex/codecs/gzip/deflate.h"

/* Set `out`, and zero the rest. */
struct gzip_writer {
	struct sink out;
	struct buf pending;
	uint64_t bits;
	unsigned bit_count;
};

void gzip_writer_free(struct gzip_writer *writer);

/* These three write out all whole bytes. */
DR_MUST_CHECK dr_status gzip_write_header(struct gzip_writer *writer, const struct buf *header);
DR_MUST_CHECK dr_status gzip_write_block(struct gzip_writer *writer,
                                         const struct deflate_block *block);
DR_MUST_CHECK dr_status gzip_write_trailer(struct gzip_writer *writer, uint64_t trailer);
