#include <inttypes.h>
#include <stdio.h>
#include <sys/param.h>

#include "recon/format/scratch.h"
#include "recon/remember/pack.h"

enum {
	LEVEL = 1 /* the push waits for it */
};

dr_status pack_writer_open(struct pack_writer *writer, const struct kept_folder *folder,
                           struct dr_error *error)
{
	*writer = (struct pack_writer){ .error = error, .zstd = ZSTD_createCCtx() };
	return writer->zstd ? new_kept_file_open(&writer->file, folder, error) : DR_NO_MEMORY;
}

void pack_writer_free(struct pack_writer *writer)
{
	new_kept_file_free(&writer->file);
	ZSTD_freeCCtx(writer->zstd);
	buf_free(&writer->chunk);
	buf_free(&writer->frame);
	buf_free(&writer->chunk_rows);
	buf_free(&writer->content_rows);
}

static dr_status write_frame(struct pack_writer *writer)
{
	const struct buf *frame = &writer->frame;
	writer->written_bytes += frame->size;
	return frame->failed ? DR_NO_MEMORY
	                     : file_write(writer->file.fd, frame->data, frame->size,
	                                  writer->file.folder->path, writer->error);
}

static dr_status write_chunk(struct pack_writer *writer)
{
	struct buf *frame = &writer->frame;
	frame->size = 0;
	if (writer->chunk.failed || !buf_extend(frame, ZSTD_compressBound(writer->chunk.size)))
		return DR_NO_MEMORY;
	size_t bytes = ZSTD_compressCCtx(writer->zstd, frame->data, frame->size, writer->chunk.data,
	                                 writer->chunk.size, LEVEL);
	if (ZSTD_isError(bytes))
		return DR_NO_MEMORY;
	frame->size = bytes;
	writer->chunk.size = 0;
	writer->chunk_count++;
	buf_put_varint(&writer->chunk_rows, bytes);
	return write_frame(writer);
}

dr_status pack_writer_add(struct pack_writer *writer, const void *data, size_t bytes)
{
	dr_status status = DR_OK;
	writer->content_bytes += bytes;
	for (size_t done = 0, part; status == DR_OK && done < bytes; done += part) {
		part = MIN(bytes - done, PACK_CHUNK_BYTES - writer->chunk.size);
		buf_put(&writer->chunk, (const uint8_t *)data + done, part);
		status = writer->chunk.size == PACK_CHUNK_BYTES ? write_chunk(writer)
		                                                : buf_status(&writer->chunk);
	}
	return status;
}

void pack_writer_end_content(struct pack_writer *writer, struct checksum name)
{
	buf_put_varint(&writer->content_rows, writer->content_bytes);
	checksum_put(&writer->content_rows, name);
	writer->content_bytes = 0;
	writer->content_count++;
}

dr_status pack_writer_finish(struct pack_writer *writer)
{
	dr_status status = writer->chunk.size ? write_chunk(writer) : DR_OK;
	struct buf *table = &writer->frame;
	table->size = 0;
	buf_put_varint(table, writer->chunk_count);
	buf_put(table, writer->chunk_rows.data, writer->chunk_rows.size);
	buf_put_varint(table, writer->content_count);
	buf_put(table, writer->content_rows.data, writer->content_rows.size);
	table->failed |= writer->chunk_rows.failed || writer->content_rows.failed;
	uint64_t hash = hash_bytes(table->data, table->size, PACK_FORMAT);
	buf_put_fixed(table, table->size, PACK_TRAILER_BYTES - sizeof(hash));
	buf_put_fixed(table, hash, sizeof(hash));
	if (status == DR_OK)
		status = write_frame(writer);

	struct kept_file named;
	(void)snprintf(named.name, sizeof(named.name), "%016" PRIx64 PACK_SUFFIX, hash);
	return status == DR_OK ? new_kept_file_name(&writer->file, named.name, writer->error)
	                       : status;
}
