/* A cache is replaced by renaming, so that runs that share a source each see a whole file. */
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#include "base/os/files.h"
#include "base/str.h"
#include "fsscan/disk/cache_format.h"
#include "fsscan/disk/io.h"

enum {
	PIECE_BYTES = 256 << 10,
	UNUSED_SECONDS = 90 * 24 * 60 * 60, /* after which a tree's cache is dropped */
};

struct cache_writer cache_writer_for(const struct cache *cache)
{
	struct cache_writer writer = { .cache = cache, .pending.failed = !cache->path.size };
	buf_put_fixed(&writer.pending, CACHE_MAGIC, CACHE_WORD_BYTES);
	buf_put_fixed(&writer.pending, cache->boot_id, CACHE_WORD_BYTES);
	return writer;
}

void cache_writer_free(struct cache_writer *writer)
{
	if (writer->temp_path && writer->fd >= 0) {
		dr_close(&writer->fd);
		unlink(writer->temp_path);
	}
	dr_free(&writer->temp_path);
	buf_free(&writer->pending);
	hasher_free(&writer->hasher);
}

void cache_make_folders_above(char *path)
{
	for (char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
		*slash = '\0';
		mkdir(path, 0700);
		*slash = '/';
	}
}

/* A temporary file's name has the suffix too. */
bool cache_sweep(const char *folder, time_t before, struct cache_census *kept)
{
	DIR *listing = opendir(folder);
	if (!listing)
		return errno == ENOENT;
	int cause = 0;
	for (struct dirent *item = readdir(listing); item; item = readdir(listing)) {
		struct stat info;
		if (!strstr(item->d_name, ".digests") ||
		    fstatat(dirfd(listing), item->d_name, &info, AT_SYMLINK_NOFOLLOW) != 0)
			continue;
		if (info.st_mtime >= before)
			*kept = (struct cache_census){ kept->count + 1,
				                       kept->bytes + (uint64_t)info.st_size };
		else if (unlinkat(dirfd(listing), item->d_name, 0) != 0 && errno != ENOENT)
			cause = errno;
	}
	closedir(listing);
	errno = cause;
	return !cause;
}

static void drop_unused(const char *path, time_t now)
{
	DR_AUTO(dr_free) char *folder = strndup(path, path_parent_length(path));
	if (folder)
		cache_sweep(folder, now - UNUSED_SECONDS, &(struct cache_census){ 0 });
}

static bool create_file(struct cache_writer *writer)
{
	writer->hasher = hasher_new();
	writer->temp_path =
		writer->hasher ? str_format("%s.XXXXXX", (const char *)writer->cache->path.data)
			       : NULL;
	if (!writer->temp_path)
		return false;
	cache_make_folders_above(writer->temp_path);
	writer->fd = os_create_temporary(writer->temp_path);
	return writer->fd >= 0;
}

static void write_pending(struct cache_writer *writer)
{
	struct buf *pending = &writer->pending;
	pending->failed =
		pending->failed || (!writer->temp_path && !create_file(writer)) ||
		!io_write_at(writer->fd, pending->data, pending->size, writer->written_bytes);
	if (!pending->failed)
		hasher_add(writer->hasher, pending->data, pending->size);
	writer->written_bytes += pending->size;
	pending->size = 0;
}

void cache_writer_add(struct cache_writer *writer, uint64_t stamp, struct digest digest)
{
	buf_put_fixed(&writer->pending, stamp, CACHE_WORD_BYTES);
	digest_put(&writer->pending, writer->cache->hash, digest);
	writer->record_count++;
	if (writer->pending.size >= PIECE_BYTES)
		write_pending(writer);
}

static void commit(struct cache_writer *writer, size_t aged_count)
{
	const char *path = (const char *)writer->cache->path.data;
	buf_put_fixed(&writer->pending, aged_count, CACHE_WORD_BYTES);
	write_pending(writer);
	if (!writer->pending.failed)
		buf_put_fixed(&writer->pending, hasher_checksum(writer->hasher).low,
		              CACHE_WORD_BYTES);
	write_pending(writer);
	if (writer->pending.failed)
		return;

	struct stat info;
	bool is_first = stat(path, &info) != 0;
	if (rename(writer->temp_path, path) != 0)
		return;
	if (is_first && fstat(writer->fd, &info) == 0)
		drop_unused(path, info.st_mtime);
	dr_close(&writer->fd);
}

static bool check_old_file(const struct cache *cache, int fd, size_t bytes, size_t counts[2])
{
	uint8_t header[CACHE_HEADER_BYTES];
	uint8_t trailer[CACHE_TRAILER_BYTES];
	DR_AUTO(hasher_free) struct hasher *hasher = hasher_new();
	DR_AUTO(dr_free) uint8_t *piece = malloc(PIECE_BYTES);
	if (!hasher || !piece)
		return false;
	for (size_t done = 0, end = bytes - CACHE_WORD_BYTES; done < end; done += PIECE_BYTES) {
		size_t part = MIN(end - done, (size_t)PIECE_BYTES);
		if (!io_read_at(fd, piece, part, done))
			return false;
		hasher_add(hasher, piece, part);
	}
	return io_read_at(fd, header, sizeof(header), 0) &&
	       io_read_at(fd, trailer, sizeof(trailer), bytes - sizeof(trailer)) &&
	       cache_count_records(cache, header, trailer, bytes, hasher_checksum(hasher), counts);
}

/* Returns how many of them are aged. */
static size_t copy_old_records(struct cache_writer *writer)
{
	size_t bytes;
	size_t counts[2];
	DR_AUTO(dr_close) int fd = cache_open_file(writer->cache, &bytes);
	if (fd < 0 || !check_old_file(writer->cache, fd, bytes, counts))
		return 0;
	size_t end = CACHE_HEADER_BYTES + counts[0] * cache_record_bytes(writer->cache);
	for (size_t done = CACHE_HEADER_BYTES; done < end; done += PIECE_BYTES) {
		size_t part = MIN(end - done, (size_t)PIECE_BYTES);
		uint8_t *room = buf_extend(&writer->pending, part);
		writer->pending.failed = !room || !io_read_at(fd, room, part, done);
		write_pending(writer);
	}
	return counts[1];
}

void cache_writer_finish(struct cache_writer *writer, bool keeps_old)
{
	if (writer->record_count && !writer->pending.failed)
		commit(writer, writer->record_count + (keeps_old ? copy_old_records(writer) : 0));
}

static bool is_worth_keeping(const struct entry *entry)
{
	return entry->kind == ENTRY_FILE && entry->size &&
	       (entry->flags & (ENTRY_STABLE | ENTRY_UNREAD | ENTRY_UNREADABLE)) == ENTRY_STABLE;
}

static void add_records(struct cache_writer *writer, const struct tree_index *tree, bool aged)
{
	struct index_reader reader;
	index_reader_init(&reader, tree);
	for (size_t i = 0; i < tree->count; i++) {
		const struct entry *entry = index_read(&reader, i);
		if (is_worth_keeping(entry) && (bool)(entry->flags & ENTRY_AGED) == aged)
			cache_writer_add(writer, entry->stamp, entry->digest);
	}
}

/* Whether the records are those of `tree`, in its order. */
static bool is_current(const struct cache *cache, const struct tree_index *tree)
{
	size_t counts[2] = { 0, 0 };
	bool current = true;
	struct index_reader reader;
	index_reader_init(&reader, tree);
	for (size_t i = 0; current && i < tree->count; i++) {
		const struct entry *entry = index_read(&reader, i);
		if (!is_worth_keeping(entry))
			continue;
		bool aged = entry->flags & ENTRY_AGED;
		size_t index = counts[aged]++ + (aged ? 0 : cache->aged_count);
		current = index < cache->record_count;
		if (current) {
			struct cursor record = cache_record_at(cache, index);
			current = cursor_fixed(&record, CACHE_WORD_BYTES) == entry->stamp &&
			          digest_equal(digest_get(&record, cache->hash), entry->digest);
		}
	}
	return current && counts[true] == cache->aged_count &&
	       counts[true] + counts[false] == cache->record_count;
}

void cache_save(const struct cache *cache, const struct tree_index *tree)
{
	if (!cache->path.size || is_current(cache, tree))
		return;
	DR_AUTO(cache_writer_free) struct cache_writer writer = cache_writer_for(cache);
	add_records(&writer, tree, true);
	size_t aged_count = writer.record_count;
	add_records(&writer, tree, false);
	commit(&writer, aged_count);
}
