#include "docex/delta/anchors.h"

#include <stdlib.h>
#include <sys/param.h>

#include "base/bits.h"
#include "docex/delta/table.h"

enum {
	CHECK_BITS = 7,
	CHECK_MASK = (1 << CHECK_BITS) - 1,
	CHUNK_BYTES = 256 << 10,
	PREFETCH_AHEAD = 16,
	SMALL_BUCKET = 16,
};

static size_t bucket_of(const struct anchors *anchors, uint32_t hash)
{
	return hash >> (32 - anchors->bucket_bits);
}

static dr_status hash_keys(const struct anchors *anchors, const struct text *text, uint32_t *hashes,
                           size_t count)
{
	DR_AUTO(dr_free) uint8_t *chunk = calloc(1, CHUNK_BYTES + anchors->key_bytes + 8);
	if (!chunk)
		return DR_NO_MEMORY;
	for (size_t done = 0; done < count;) {
		size_t part = MIN(count - done, CHUNK_BYTES / anchors->stride + 1);
		uint64_t start = done * anchors->stride;
		struct span span = { start,
			             start + (part - 1) * anchors->stride + anchors->key_bytes };
		dr_status status = text_read(text, span, chunk);
		if (status != DR_OK)
			return status;
		for (size_t i = 0; i < part; i++)
			hashes[done++] =
				anchors_hash(chunk + i * anchors->stride, anchors->key_bytes);
	}
	return DR_OK;
}

/* A run of one key is indexed at its start alone. */
static bool repeats(const uint32_t *hashes, size_t i)
{
	return i && hashes[i] == hashes[i - 1];
}

/* A counting sort by bucket. */
static void sort_entries(struct anchors *anchors, const uint32_t *hashes, size_t count)
{
	uint32_t *starts = anchors->bucket_starts;
	for (size_t i = 0; i < count; i++) {
		__builtin_prefetch(
			&starts[bucket_of(anchors, hashes[MIN(i + PREFETCH_AHEAD, count - 1)])]);
		if (!repeats(hashes, i))
			starts[bucket_of(anchors, hashes[i])]++;
	}
	for (size_t bucket = 0; bucket < (size_t)1 << anchors->bucket_bits; bucket++)
		starts[bucket + 1] += starts[bucket];
	for (size_t i = count; i-- > 0;) {
		__builtin_prefetch(&starts[bucket_of(anchors, hashes[i - MIN(i, PREFETCH_AHEAD)])]);
		if (!repeats(hashes, i))
			anchors->entries[--starts[bucket_of(anchors, hashes[i])]] =
				(uint32_t)i << CHECK_BITS | (hashes[i] & CHECK_MASK);
	}
}

dr_status anchors_build(struct anchors *anchors, const struct text *text, unsigned key_bytes,
                        uint64_t stride)
{
	if (text_bytes(text) < key_bytes)
		return DR_OK;
	size_t count = (text_bytes(text) - key_bytes) / stride + 1;
	unsigned bucket_bits = MAX(bits_needed(count), 4) - 3;
	*anchors = (struct anchors){
		.key_bytes = key_bytes,
		.stride = stride,
		.bucket_bits = bucket_bits,
		.bucket_starts = table_new(((size_t)1 << bucket_bits) + 1, sizeof(uint32_t)),
		.entries = table_new(count, sizeof(uint32_t)),
	};
	DR_AUTO(dr_free) uint32_t *hashes = table_new(count, sizeof(*hashes));
	if (!anchors->bucket_starts || !anchors->entries || !hashes)
		return DR_NO_MEMORY;
	dr_status status = hash_keys(anchors, text, hashes, count);
	if (status == DR_OK)
		sort_entries(anchors, hashes, count);
	return status;
}

void anchors_free(struct anchors *anchors)
{
	dr_free(&anchors->bucket_starts);
	dr_free(&anchors->entries);
}

static size_t first_from(const uint32_t *entries, size_t low, size_t high, uint64_t slot)
{
	while (low < high) {
		size_t middle = low + (high - low) / 2;
		if (entries[middle] >> CHECK_BITS < slot)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

size_t anchors_find(const struct anchors *anchors, const uint8_t *key, uint64_t expected,
                    uint64_t *places, size_t most)
{
	uint32_t hash = anchors_hash(key, anchors->key_bytes);
	const uint32_t *entries = anchors->entries;
	size_t start = anchors->bucket_starts[bucket_of(anchors, hash)];
	size_t end = anchors->bucket_starts[bucket_of(anchors, hash) + 1];
	/* Mostly the bucket is small, and holds other keys alone. */
	size_t found = 0;
	for (size_t at = start; end - start <= SMALL_BUCKET && at < end; at++)
		found += ((entries[at] ^ hash) & CHECK_MASK) == 0;
	if (end - start <= SMALL_BUCKET && !found)
		return 0;

	/* Outwards, to each side in turn. Other keys share the bucket, hence the wider reach. */
	found = 0;
	size_t middle = first_from(entries, start, end, expected / anchors->stride);
	size_t reach = MIN(MAX(middle - start, end - middle), 2 * most + 8);
	for (size_t turn = 0; turn < 2 * reach && found < most; turn++) {
		size_t at = turn % 2 ? middle - 1 - turn / 2 : middle + turn / 2;
		if (at >= start && at < end && ((entries[at] ^ hash) & CHECK_MASK) == 0)
			places[found++] = (entries[at] >> CHECK_BITS) * anchors->stride;
	}
	return found;
}
