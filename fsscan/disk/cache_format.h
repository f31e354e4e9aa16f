/* A cache's file is a header, records of a stamp and a digest, and a trailer. Records of files that
 * were written recently come last. Power loss could yet undo such a write and leave the stamp, so
 * they count only until the machine restarts. */
#pragma once

#include "fsscan/disk/cache.h"

#define CACHE_MAGIC UINT64_C(0x0103636e6f636572) /* "recon" "c", version 3, hash 1 */

enum {
	CACHE_WORD_BYTES = 8,
	CACHE_HEADER_BYTES = 2 * CACHE_WORD_BYTES, /* the magic, and the boot id */
	CACHE_TRAILER_BYTES =
		2 * CACHE_WORD_BYTES, /* how many are aged, and a checksum of all before */
};

static inline size_t cache_record_bytes(const struct cache *cache)
{
	return CACHE_WORD_BYTES + digest_bytes(cache->hash);
}

/* The record with this number, of a loaded cache. */
struct cursor cache_record_at(const struct cache *cache, size_t index);
/* Opens the cache's file if it is ours and of a fitting size, or gives -1. */
int cache_open_file(const struct cache *cache, size_t *bytes);
/* Tells from the two ends of a file of `bytes` how many records count, and how many of those are
 * aged. `checksum` is that of all but its last word. False if it is no cache. */
bool cache_count_records(const struct cache *cache, const uint8_t *header, const uint8_t *trailer,
                         size_t bytes, struct checksum checksum, size_t counts[2]);
