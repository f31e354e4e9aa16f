/* The input is a cache file without its checksum, which no fuzzer could guess. A cache may answer
 * only with a record that the file holds. */
#include <string.h>

#include "base/tests/fuzz.h"
#include "fsscan/disk/cache.h"

static void look_up(const struct cache *cache, uint64_t stamp)
{
	struct digest digest;
	if (!cache_find(cache, stamp, &(size_t){ 0 }, &digest))
		return;
	DR_AUTO(buf_free) struct buf record = { 0 };
	buf_put_fixed(&record, stamp, 8);
	digest_put(&record, cache->hash, digest);
	REQUIRE(memmem(cache->file.data, cache->file.size, record.data, record.size));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	DR_AUTO(cache_free) struct cache damaged = { 0 };
	buf_put(&damaged.file, data, size);
	cache_parse(&damaged);
	look_up(&damaged, 0);

	DR_AUTO(cache_free) struct cache cache = { 0 };
	buf_put(&cache.file, data, size);
	buf_put_fixed(&cache.file, checksum_of(data, size).low, 8);
	cache_parse(&cache);
	for (struct cursor in = cursor_over(data, size); cursor_left(&in);)
		look_up(&cache, cursor_fixed(&in, 8));
	return 0;
}
