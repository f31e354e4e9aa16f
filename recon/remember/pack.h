/* A pack holds contents back to back, cut into chunks that are compressed apart:
 *
 *     a zstd frame for each chunk
 *     the table: a count, and the packed bytes of each chunk;
 *                a count, and for each content its size and the checksum that starts its digest
 *     fixed(4) bytes of the table, fixed(8) its XXH3-64 with the seed PACK_FORMAT
 *
 * Nothing is flushed. Whatever is read is checked instead, and a pack that fails is removed. */
#pragma once

#include <zstd.h>

#include "base/cursor.h"
#include "base/digest.h"
#include "docex/stream.h"
#include "recon/remember/folder.h"

enum {
	PACK_FORMAT = 1,
	PACK_CHUNK_BYTES = 256 << 10,
	PACK_TRAILER_BYTES = 12,
};

/* A zeroed one can be freed. */
struct pack_writer {
	struct new_kept_file file;
	struct dr_error *error;
	ZSTD_CCtx *zstd;
	struct buf chunk, frame;
	struct buf chunk_rows, content_rows;
	uint64_t chunk_count, content_count;
	uint64_t content_bytes; /* of the one at hand */
	uint64_t written_bytes;
};

DR_MUST_CHECK dr_status pack_writer_open(struct pack_writer *writer,
                                         const struct kept_folder *folder, struct dr_error *error);
void pack_writer_free(struct pack_writer *writer);
DR_MUST_CHECK dr_status pack_writer_add(struct pack_writer *writer, const void *data, size_t bytes);
void pack_writer_end_content(struct pack_writer *writer, struct checksum name);
DR_MUST_CHECK dr_status pack_writer_finish(struct pack_writer *writer);

/* A content that is looked for. */
struct content {
	struct checksum name;
	uint64_t bytes;
	uint64_t offset;   /* in the chunks of its pack */
	uint32_t pack;     /* a place among the folder's files, from 1; or 0 if none has it */
	uint32_t position; /* these two are for the caller */
	bool has_changed;
};

struct contents {
	struct content *items;
	size_t count, capacity;
};

struct pack_table {
	VEC(uint64_t) chunk_ends; /* in the file */
	struct contents contents;
	uint64_t bytes; /* of those */
};

void pack_table_free(struct pack_table *table);
DR_MUST_CHECK dr_status pack_table_get(struct pack_table *table, struct cursor *in);

/* Sorts the contents by name, and finds each in the most recently used pack that has it. A pack
 * counts only if they make up `least_share` of it. */
DR_MUST_CHECK dr_status packs_locate(const struct kept_folder *folder, struct contents *contents,
                                     double least_share);
/* In contents that are so sorted, the first with this name, or NULL. */
struct content *contents_find(const struct contents *contents, struct checksum name);

/* Set `folder`, and zero the rest. */
struct pack_reader {
	const struct kept_folder *folder;
	uint32_t pack; /* that is open */
	int fd;
	struct pack_table table;
	uint64_t chunk_number; /* from 1, of that in `chunk` */
	struct buf chunk, frame;
};

void pack_reader_free(struct pack_reader *reader);
/* Writes a content that has been located. DR_MALFORMED if it has gone, or does not have its name by
 * this hash; some of it may have been written then. */
DR_MUST_CHECK dr_status pack_reader_pour(struct pack_reader *reader, const struct content *content,
                                         enum digest_kind hash, struct sink out);
