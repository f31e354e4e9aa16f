#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/param.h>
#include <unistd.h>

#include "fsscan/disk/cache_format.h"
#include "fsscan/disk/io.h"

enum {
	MOST_PROBES = 128,
	PREFETCHED_SLOTS = 16,
};

void cache_free(struct cache *cache)
{
	buf_free(&cache->path);
	buf_free(&cache->file);
	dr_free(&cache->slots);
}

struct cursor cache_record_at(const struct cache *cache, size_t index)
{
	return cursor_over(cache->file.data + CACHE_HEADER_BYTES +
	                           index * cache_record_bytes(cache),
	                   cache_record_bytes(cache));
}

static uint64_t stamp_at(const struct cache *cache, size_t index)
{
	struct cursor record = cache_record_at(cache, index);
	return cursor_fixed(&record, CACHE_WORD_BYTES);
}

static size_t home_slot(const struct cache *cache, uint64_t stamp)
{
	return (uint32_t)stamp * (uint64_t)cache->slot_count >> 32;
}

/* The slot that holds `stamp`, or the free one that would, or NULL. */
static uint32_t *find_slot(const struct cache *cache, uint64_t stamp)
{
	for (size_t i = 0; cache->slots && i < MOST_PROBES; i++) {
		uint32_t *slot = &cache->slots[home_slot(cache, stamp) + i];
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
	struct cursor record = cache_record_at(cache, (*next)++);
	cursor_take(&record, CACHE_WORD_BYTES);
	*digest = digest_get(&record, cache->hash);
	return true;
}

bool cache_count_records(const struct cache *cache, const uint8_t *header, const uint8_t *trailer,
                         size_t bytes, struct checksum checksum, size_t counts[2])
{
	struct cursor head = cursor_over(header, CACHE_HEADER_BYTES);
	struct cursor tail = cursor_over(trailer, CACHE_TRAILER_BYTES);
	size_t body_bytes = bytes - CACHE_HEADER_BYTES - CACHE_TRAILER_BYTES;
	size_t count = body_bytes / cache_record_bytes(cache);
	uint64_t aged_count = cursor_fixed(&tail, CACHE_WORD_BYTES);
	if (cursor_fixed(&head, CACHE_WORD_BYTES) != CACHE_MAGIC || aged_count > count ||
	    body_bytes % cache_record_bytes(cache) ||
	    cursor_fixed(&tail, CACHE_WORD_BYTES) != checksum.low)
		return false;
	counts[0] = cursor_fixed(&head, CACHE_WORD_BYTES) == cache->boot_id ? count : aged_count;
	counts[1] = aged_count;
	return true;
}

void cache_parse(struct cache *cache)
{
	const uint8_t *data = cache->file.data;
	size_t bytes = cache->file.size;
	size_t counts[2];
	if (bytes < CACHE_HEADER_BYTES + CACHE_TRAILER_BYTES ||
	    !cache_count_records(cache, data, data + bytes - CACHE_TRAILER_BYTES, bytes,
	                         checksum_of(data, bytes - CACHE_WORD_BYTES), counts))
		return;

	cache->slot_count = counts[0] + counts[0] / 2;
	cache->slots = calloc(cache->slot_count + MOST_PROBES, sizeof(*cache->slots));
	cache->record_count = cache->slots ? counts[0] : 0;
	cache->aged_count = cache->slots ? counts[1] : 0;
	for (size_t i = 0; i < cache->record_count; i++) {
		uint64_t later = stamp_at(cache, MIN(i + PREFETCHED_SLOTS, counts[0] - 1));
		__builtin_prefetch(&cache->slots[home_slot(cache, later)]);
		uint32_t *slot = find_slot(cache, stamp_at(cache, i));
		if (slot)
			*slot = (uint32_t)i + 1;
	}
}

int cache_open_file(const struct cache *cache, size_t *bytes)
{
	struct stat info = { 0 };
	int fd = open((const char *)cache->path.data, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	if (fd >= 0 &&
	    (fstat(fd, &info) != 0 || info.st_uid != geteuid() ||
	     info.st_size < CACHE_HEADER_BYTES + CACHE_TRAILER_BYTES ||
	     (uint64_t)info.st_size / cache_record_bytes(cache) > UINT64_C(2) * TREE_MOST_ENTRIES))
		dr_close(&fd);
	*bytes = (size_t)info.st_size;
	return fd;
}

void cache_locate(struct cache *cache, const char *folder, const struct root *root,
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
	if (!path_join(&cache->path, folder, name))
		buf_free(&cache->path);
}

void cache_open(struct cache *cache, const char *folder, const struct root *root,
                const struct filter *filter, enum digest_kind hash)
{
	cache_locate(cache, folder, root, filter, hash);
	size_t bytes;
	DR_AUTO(dr_close) int fd = cache->path.size ? cache_open_file(cache, &bytes) : -1;
	if (fd < 0)
		return;
	uint8_t *data = buf_extend(&cache->file, bytes);
	if (data && io_read_at(fd, data, bytes, 0))
		cache_parse(cache);
	futimens(fd, NULL); /* still in use */
}
