/* The file is a header, records of a stamp and a digest, and a checksum. Records of files that
 * were written recently come last. Power loss could yet undo such a write and leave the stamp, so
 * they count only until the machine restarts. */
#include "fsscan/disk/cache.h"

#include <dirent.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#include "base/bits.h"
#include "base/os/files.h"
#include "base/str.h"
#include "fsscan/disk/io.h"

#define MAGIC UINT64_C(0x0102636e6f636572) /* "recon" "c", version 2, hash 1 */

enum {
	HEADER_BYTES = 24,
	STAMP_BYTES = 8,
	CHECKSUM_BYTES = 8,
	MOST_PROBES = 64,
	PREFETCHED_SLOTS = 16,
	UNUSED_SECONDS = 90 * 24 * 60 * 60, /* after which a tree's cache is dropped */
};

void cache_free(struct cache *cache)
{
	buf_free(&cache->path);
	buf_free(&cache->file);
	dr_free(&cache->slots);
}

static size_t record_bytes(const struct cache *cache)
{
	return STAMP_BYTES + digest_bytes(cache->hash);
}

static struct cursor record_at(const struct cache *cache, size_t index)
{
	return cursor_over(cache->file.data + HEADER_BYTES + index * record_bytes(cache),
	                   record_bytes(cache));
}

static uint64_t stamp_at(const struct cache *cache, size_t index)
{
	struct cursor record = record_at(cache, index);
	return cursor_fixed(&record, 8);
}

/* The slot that holds `stamp`, or the free one that would, or NULL. */
static uint32_t *find_slot(const struct cache *cache, uint64_t stamp)
{
	for (size_t i = 0; cache->slots && i < MOST_PROBES; i++) {
		uint32_t *slot = &cache->slots[(stamp + i) & cache->slot_mask];
		if (!*slot || stamp_at(cache, *slot - 1) == stamp)
			return slot;
	}
	return NULL;
}

bool cache_find(const struct cache *cache, uint64_t stamp, size_t *next, struct digest *digest)
{
	if (*next >= cache->record_count || stamp_at(cache, *next) != stamp) {
		const uint32_t *slot = find_slot(cache, stamp);
		if (!slot || !*slot)
			return false;
		*next = *slot - 1;
	}
	struct cursor record = record_at(cache, (*next)++);
	cursor_take(&record, 8);
	*digest = digest_get(&record, cache->hash);
	return true;
}

void cache_parse(struct cache *cache)
{
	struct cursor in = cursor_over(cache->file.data, cache->file.size);
	cursor_require(&in, cursor_fixed(&in, 8) == MAGIC);
	bool same_boot = cursor_fixed(&in, 8) == cache->boot_id;
	uint64_t aged_count = cursor_fixed(&in, 8);
	size_t count = cursor_left(&in) / record_bytes(cache);
	cursor_take(&in, count * record_bytes(cache));
	size_t checked_bytes = cache->file.size - cursor_left(&in);
	uint64_t checksum = cursor_fixed(&in, CHECKSUM_BYTES);
	if (cursor_finish(&in) != DR_OK || aged_count > count ||
	    checksum != hash_bytes(cache->file.data, checked_bytes, 0))
		return;

	count = same_boot ? count : aged_count;
	cache->slot_mask = ((size_t)2 << bits_needed(count)) - 1;
	cache->slots = calloc(cache->slot_mask + 1, sizeof(*cache->slots));
	cache->record_count = cache->slots ? count : 0;
	cache->aged_count = cache->slots ? aged_count : 0;
	for (size_t i = 0; i < cache->record_count; i++) {
		uint64_t later = stamp_at(cache, MIN(i + PREFETCHED_SLOTS, count - 1));
		__builtin_prefetch(&cache->slots[later & cache->slot_mask]);
		uint32_t *slot = find_slot(cache, stamp_at(cache, i));
		if (slot)
			*slot = (uint32_t)i + 1;
	}
}

static void load(struct cache *cache)
{
	struct stat info;
	DR_AUTO(dr_close)
	int fd = open((const char *)cache->path.data, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	if (fd < 0 || fstat(fd, &info) != 0 || info.st_uid != geteuid() ||
	    (uint64_t)info.st_size / record_bytes(cache) > UINT64_C(2) * TREE_MOST_ENTRIES)
		return;
	uint8_t *bytes = buf_extend(&cache->file, (size_t)info.st_size);
	if (bytes && io_read_at(fd, bytes, (size_t)info.st_size, 0))
		cache_parse(cache);
	futimens(fd, NULL); /* still in use */
}

void cache_open(struct cache *cache, const char *folder, const struct root *root,
                const struct filter *filter, enum digest_kind hash)
{
	*cache = (struct cache){ .hash = hash };
	struct stat info;
	if (!folder || fstat(root->fd, &info) != 0)
		return;

	/* Runs that see different parts of one tree would keep evicting each other's records. */
	DR_AUTO(buf_free) struct buf view = { 0 };
	buf_put_byte(&view, (uint8_t)hash);
	buf_put_text(&view, root->name);
	if (filter && !filter_is_empty(filter))
		filter_put_rules(filter, &view);
	char name[32];
	(void)snprintf(name, sizeof(name), "%016" PRIx64 ".digests",
	               hash_bytes(view.data, view.size, hash_join(info.st_dev, info.st_ino)));
	cache->boot_id = root_boot_id();
	if (path_join(&cache->path, folder, name))
		load(cache);
}

static void make_folders_above(char *path)
{
	for (char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
		*slash = '\0';
		mkdir(path, 0700);
		*slash = '/';
	}
}

static void drop_unused(const char *path, time_t now)
{
	DR_AUTO(dr_free) char *folder = strndup(path, path_parent_length(path));
	DIR *listing = folder ? opendir(folder) : NULL;
	if (!listing)
		return;
	for (struct dirent *item = readdir(listing); item; item = readdir(listing)) {
		struct stat info;
		if (strstr(item->d_name, ".digests") &&
		    fstatat(dirfd(listing), item->d_name, &info, AT_SYMLINK_NOFOLLOW) == 0 &&
		    info.st_mtime < now - UNUSED_SECONDS)
			unlinkat(dirfd(listing), item->d_name, 0);
	}
	closedir(listing);
}

/* By renaming, so that runs that share a source each see a whole file. */
static void write_file(const struct cache *cache, struct buf *file)
{
	buf_put_fixed(file, hash_bytes(file->data, file->size, 0), CHECKSUM_BYTES);
	const char *path = (const char *)cache->path.data;
	char *tempfile = file->failed || cache->path.failed ? NULL : str_format("%s.XXXXXX", path);
	if (!tempfile)
		return;
	make_folders_above(tempfile);
	DR_AUTO(dr_close) int fd = os_create_temporary(tempfile);
	struct stat info;
	if (fd >= 0 && (!io_write_at(fd, file->data, file->size, 0) || rename(tempfile, path) != 0))
		unlink(tempfile);
	else if (fd >= 0 && !cache->record_count && fstat(fd, &info) == 0)
		drop_unused(path, info.st_mtime);
	free(tempfile);
}

static bool is_worth_keeping(const struct entry *entry)
{
	return entry->kind == ENTRY_FILE && entry->size &&
	       (entry->flags & (ENTRY_STABLE | ENTRY_UNREAD | ENTRY_UNREADABLE)) == ENTRY_STABLE;
}

void cache_put_record(enum digest_kind hash, uint64_t stamp, struct digest digest, struct buf *out)
{
	buf_put_fixed(out, stamp, 8);
	digest_put(out, hash, digest);
}

static void put_records(const struct tree *tree, bool aged, struct buf *out)
{
	for (size_t i = 0; i < tree->entries.count; i++) {
		const struct entry *entry = &tree->entries.items[i];
		if (is_worth_keeping(entry) && (bool)(entry->flags & ENTRY_AGED) == aged)
			cache_put_record(tree->hash, entry->stamp, entry->digest, out);
	}
}

/* Whether the records are those of `tree`, in its order. Counts its aged files too. */
static bool is_current(const struct cache *cache, const struct tree *tree, size_t *aged_count)
{
	size_t counts[2] = { 0, 0 };
	bool current = true;
	for (size_t i = 0; i < tree->entries.count; i++) {
		const struct entry *entry = &tree->entries.items[i];
		if (!is_worth_keeping(entry))
			continue;
		bool aged = entry->flags & ENTRY_AGED;
		size_t index = counts[aged]++ + (aged ? 0 : cache->aged_count);
		current = current && index < cache->record_count;
		if (current) {
			struct cursor record = record_at(cache, index);
			current = cursor_fixed(&record, 8) == entry->stamp &&
			          digest_equal(digest_get(&record, cache->hash), entry->digest);
		}
	}
	*aged_count = counts[true];
	return current && counts[true] == cache->aged_count &&
	       counts[true] + counts[false] == cache->record_count;
}

static void put_header(const struct cache *cache, size_t aged_count, struct buf *out)
{
	buf_put_fixed(out, MAGIC, 8);
	buf_put_fixed(out, cache->boot_id, 8);
	buf_put_fixed(out, aged_count, 8);
}

void cache_save(const struct cache *cache, const struct tree *tree)
{
	size_t aged_count;
	if (!cache->path.size || is_current(cache, tree, &aged_count))
		return;

	DR_AUTO(buf_free) struct buf file = { 0 };
	put_header(cache, aged_count, &file);
	put_records(tree, true, &file);
	put_records(tree, false, &file);
	write_file(cache, &file);
}

void cache_add(const struct cache *cache, struct buf *records)
{
	size_t bytes = records->size;
	DR_AUTO(buf_free) struct buf header = { 0 };
	put_header(cache, bytes / record_bytes(cache) + cache->aged_count, &header);
	if (cache->path.size && bytes && !header.failed && buf_extend(records, HEADER_BYTES)) {
		memmove(records->data + HEADER_BYTES, records->data, bytes);
		memcpy(records->data, header.data, HEADER_BYTES);
		if (cache->record_count)
			buf_put(records, record_at(cache, 0).next,
			        cache->record_count * record_bytes(cache));
		write_file(cache, records);
	}
	buf_free(records);
}
