#include <sys/param.h>
#include <unistd.h>

#include "fsscan/disk/io.h"
#include "recon/remember/pack.h"

enum {
	MOST_TABLE_BYTES = 64 << 20
};

void pack_table_free(struct pack_table *table)
{
	vec_free(&table->chunk_ends);
	vec_free(&table->contents);
}

dr_status pack_table_get(struct pack_table *table, struct cursor *in)
{
	table->chunk_ends.count = table->contents.count = table->bytes = 0;
	uint64_t end = 0;
	for (size_t left = cursor_bounded(in, cursor_left(in)); left && !cursor_failed(in); left--)
		if (!vec_push(&table->chunk_ends,
		              end += cursor_bounded(in, ZSTD_COMPRESSBOUND(PACK_CHUNK_BYTES))))
			return DR_NO_MEMORY;
	const uint64_t most_bytes = (uint64_t)table->chunk_ends.count * PACK_CHUNK_BYTES;
	for (size_t left = cursor_bounded(in, cursor_left(in)); left && !cursor_failed(in);
	     left--) {
		struct content content = { .offset = table->bytes,
			                   .bytes = cursor_bounded(in, most_bytes - table->bytes) };
		content.name = checksum_get(in);
		table->bytes += content.bytes;
		if (!vec_push(&table->contents, content))
			return DR_NO_MEMORY;
	}
	return cursor_finish(in);
}

static dr_status read_table(int fd, struct buf *room, struct pack_table *table)
{
	uint8_t trailer[PACK_TRAILER_BYTES];
	off_t end = lseek(fd, 0, SEEK_END) - PACK_TRAILER_BYTES;
	if (end < 0 || !io_read_at(fd, trailer, sizeof(trailer), (uint64_t)end))
		return DR_MALFORMED;
	struct cursor in = cursor_over(trailer, sizeof(trailer));
	size_t bytes = cursor_fixed(&in, PACK_TRAILER_BYTES - sizeof(uint64_t));
	if (!bytes || bytes > (size_t)MIN(end, MOST_TABLE_BYTES))
		return DR_MALFORMED;
	room->size = 0;
	if (!buf_extend(room, bytes))
		return DR_NO_MEMORY;
	if (!io_read_at(fd, room->data, bytes, (uint64_t)end - bytes) ||
	    hash_bytes(room->data, bytes, PACK_FORMAT) != cursor_fixed(&in, sizeof(uint64_t)))
		return DR_MALFORMED;
	in = cursor_over(room->data, bytes);
	return pack_table_get(table, &in);
}

static void close_pack(struct pack_reader *reader)
{
	if (reader->pack)
		dr_close(&reader->fd);
	reader->pack = 0;
	reader->chunk_number = 0;
}

void pack_reader_free(struct pack_reader *reader)
{
	close_pack(reader);
	pack_table_free(&reader->table);
	buf_free(&reader->chunk);
	buf_free(&reader->frame);
}

/* A pack that is damaged goes, so that its contents are kept anew. */
static dr_status pass_on(struct pack_reader *reader, dr_status status)
{
	if (status == DR_MALFORMED && reader->fd >= 0)
		kept_folder_remove(reader->folder,
		                   reader->folder->files.items[reader->pack - 1].name);
	if (status != DR_OK)
		close_pack(reader);
	return status;
}

static dr_status open_pack(struct pack_reader *reader, uint32_t pack)
{
	if (reader->pack == pack)
		return DR_OK;
	close_pack(reader);
	reader->pack = pack;
	reader->fd = kept_folder_read(reader->folder, reader->folder->files.items[pack - 1].name);
	return pass_on(reader, read_table(reader->fd, &reader->frame, &reader->table));
}

static int compare_names(const void *a, const void *b)
{
	const struct checksum *first = &((const struct content *)a)->name;
	const struct checksum *second = &((const struct content *)b)->name;
	return first->low != second->low ? DR_ORDER(first->low, second->low)
	                                 : DR_ORDER(first->high, second->high);
}

struct content *contents_find(const struct contents *contents, struct checksum name)
{
	size_t place = vec_first_from(contents, &(struct content){ .name = name }, compare_names);
	return place < contents->count && checksum_equal(contents->items[place].name, name)
	               ? &contents->items[place]
	               : NULL;
}

/* The content that is looked for, if this one is that and has not been found yet. */
static struct content *sought_as(const struct contents *contents, const struct content *held)
{
	struct content *sought = contents_find(contents, held->name);
	return sought && !sought->pack && sought->bytes == held->bytes ? sought : NULL;
}

dr_status packs_locate(const struct kept_folder *folder, struct contents *contents,
                       double least_share)
{
	DR_AUTO(pack_reader_free) struct pack_reader reader = { .folder = folder };
	const struct contents *held = &reader.table.contents;
	vec_sort(contents, compare_names);
	size_t count = contents->count;
	contents->count = 0;
	for (size_t i = 0; i < count; i++)
		if (!i || compare_names(&contents->items[i], &contents->items[contents->count - 1]))
			contents->items[contents->count++] = contents->items[i];

	size_t left = contents->count;
	for (uint32_t pack = 1; pack <= folder->files.count && left; pack++) {
		dr_status status = kept_file_is(&folder->files.items[pack - 1], PACK_SUFFIX)
		                           ? open_pack(&reader, pack)
		                           : DR_MALFORMED;
		if (status == DR_NO_MEMORY)
			return status;
		uint64_t bytes = 0;
		for (size_t i = 0; status == DR_OK && i < held->count; i++)
			bytes += sought_as(contents, &held->items[i]) ? held->items[i].bytes : 0;
		for (size_t i = 0;
		     bytes && (double)bytes >= least_share * (double)reader.table.bytes &&
		     i < held->count;
		     i++) {
			struct content *sought = sought_as(contents, &held->items[i]);
			if (!sought)
				continue;
			sought->pack = pack;
			sought->offset = held->items[i].offset;
			left--;
		}
	}
	return DR_OK;
}

static dr_status load_chunk(struct pack_reader *reader, uint64_t index)
{
	const uint64_t *ends = reader->table.chunk_ends.items;
	if (reader->chunk_number == index + 1)
		return DR_OK;
	if (index >= reader->table.chunk_ends.count)
		return DR_MALFORMED;
	const struct span span = { index ? ends[index - 1] : 0, ends[index] };
	reader->chunk_number = reader->frame.size = reader->chunk.size = 0;
	if (!buf_extend(&reader->frame, span_bytes(span) + 1) ||
	    !buf_extend(&reader->chunk, PACK_CHUNK_BYTES))
		return DR_NO_MEMORY;
	if (!io_read_at(reader->fd, reader->frame.data, span_bytes(span), span.start))
		return DR_MALFORMED;
	size_t bytes = ZSTD_decompress(reader->chunk.data, PACK_CHUNK_BYTES, reader->frame.data,
	                               span_bytes(span));
	if (ZSTD_isError(bytes))
		return DR_MALFORMED;
	reader->chunk.size = bytes;
	reader->chunk_number = index + 1;
	return DR_OK;
}

dr_status pack_reader_pour(struct pack_reader *reader, const struct content *content,
                           enum digest_kind hash, struct sink out)
{
	DR_AUTO(digester_free) struct digester *digester = digester_new(hash);
	dr_status status = digester ? open_pack(reader, content->pack) : DR_NO_MEMORY;
	if (status != DR_OK)
		return status;
	for (uint64_t at = content->offset, end = at + content->bytes, part;
	     status == DR_OK && at < end; at += part) {
		const size_t start = at % PACK_CHUNK_BYTES;
		part = MIN(end - at, PACK_CHUNK_BYTES - start);
		status = load_chunk(reader, at / PACK_CHUNK_BYTES);
		if (status != DR_OK || start + part > reader->chunk.size)
			return pass_on(reader, status == DR_OK ? DR_MALFORMED : status);
		digester_add(digester, reader->chunk.data + start, part);
		status = sink_write(out, reader->chunk.data + start, part);
	}
	if (status == DR_OK &&
	    !checksum_equal(digest_checksum(digester_result(digester)), content->name))
		return pass_on(reader, DR_MALFORMED);
	return status;
}
