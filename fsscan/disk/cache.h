/* Remembers the digests of a tree's files by their stamps. Losing it costs only time, so nothing
 * here can fail. */
#pragma once

#include "fsscan/disk/root.h"
#include "fsscan/tree/index.h"

/* A zeroed one knows nothing and saves nothing. */
struct cache {
	enum digest_kind hash;
	struct buf path;
	uint64_t boot_id;
	struct buf file;
	size_t record_count, aged_count;
	uint32_t *slots; /* a hash table of record numbers, from 1 */
	size_t slot_count;
};

/* Both find the cache for a tree, as seen through `filter`, and the second loads it. `folder` and
 * `filter` may be NULL. */
void cache_locate(struct cache *cache, const char *folder, const struct root *root,
                  const struct filter *filter, enum digest_kind hash);
void cache_open(struct cache *cache, const char *folder, const struct root *root,
                const struct filter *filter, enum digest_kind hash);
void cache_free(struct cache *cache);

/* Takes the bytes in `file` as the cache's contents, or drops them if they are not that. */
void cache_parse(struct cache *cache);

/* Safe from many threads at once. Files mostly come in the order of their records, so each caller
 * keeps in `*next`, from 0, where to look first. That spares a large cache most of its misses. */
bool cache_find(const struct cache *cache, uint64_t stamp, size_t *next, struct digest *digest);

/* Replaces the cache by the files of `tree` that have been read and are ENTRY_STABLE, unless it
 * holds just those already. */
void cache_save(const struct cache *cache, const struct tree_index *tree);

/* Writes a new cache as its records come. A zeroed one can be freed, which drops what it has. */
struct cache_writer {
	const struct cache *cache;
	struct buf pending; /* once this has failed, nothing is saved */
	size_t record_count;
	char *temp_path; /* NULL until the first write */
	int fd;
	uint64_t written_bytes;
	struct hasher *hasher;
};

/* Borrows `cache`, which need not be loaded. */
struct cache_writer cache_writer_for(const struct cache *cache);
void cache_writer_free(struct cache_writer *writer);
void cache_writer_add(struct cache_writer *writer, uint64_t stamp, struct digest digest);
/* Saves the records, whose files must be ENTRY_STABLE and flushed. With `keeps_old`, those that the
 * cache's file has now stay too. */
void cache_writer_finish(struct cache_writer *writer, bool keeps_old);

/* They are private to the user. `path` is changed meanwhile. */
void cache_make_folders_above(char *path);

struct cache_census {
	uint64_t count, bytes;
};

/* Removes the caches in `folder` that were last written before that time, and counts the others.
 * Sets errno if it fails. */
bool cache_sweep(const char *folder, time_t before, struct cache_census *kept);
