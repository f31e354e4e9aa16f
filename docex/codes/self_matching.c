#include "docex/codes/self_matching.h"

#include <stdlib.h>
#include <sys/param.h>

/* The hashes of consecutive windows. Neighbouring blocks that are small share most of them. */
struct band {
	uint64_t *hashes;
	size_t capacity;
	size_t start, end, window_bytes;
};

/* Returns the hashes of the windows that start from `start` up to `end`. */
static const uint64_t *band_cover(struct band *band, struct window_hash *hash, size_t start,
                                  size_t end, size_t window_bytes)
{
	if (window_bytes != band->window_bytes || start > band->end) {
		band->start = band->end = start;
		band->window_bytes = window_bytes;
	} else if (end - band->start > band->capacity) {
		memmove(band->hashes, band->hashes + (start - band->start),
		        (band->end - start) * sizeof(*band->hashes));
		band->start = start;
	}
	for (; band->end < end; band->end++)
		band->hashes[band->end - band->start] =
			window_hash_at(hash, band->end, window_bytes);
	return band->hashes + (start - band->start);
}

/* Two copies of the block that overlap show that it has their distance as a period. A window that
 * lies one period past a copy then needs only its last period compared. And if the whole band has
 * that period, the windows to come repeat those that have been seen. */
static bool is_confusable(const uint8_t *windows, const uint64_t *hashes, size_t count, size_t own,
                          size_t bytes)
{
	const uint8_t *block = windows + own;
	size_t last_copy = 0, period = 0, copies = 0;
	for (size_t i = 0; i < count; i++) {
		if (hashes[i] != hashes[own])
			continue;
		size_t distance = copies ? i - last_copy : bytes;
		size_t known = distance == period && period < bytes ? bytes - period : 0;
		if (i != own && memcmp(windows + i + known, block + known, bytes - known) != 0)
			return true;
		if (++copies == 2 &&
		    memcmp(windows + last_copy, windows + i, count - 1 - i + bytes) == 0)
			return false;
		last_copy = i;
		period = distance;
	}
	return false;
}

dr_status self_matching_check(struct window_hash *hash, size_t block_bytes, size_t reach,
                              uint64_t *block_hashes, size_t *confusable)
{
	struct bytes string = hash->string;
	size_t capacity = 4 * (2 * reach + 1);
	DR_AUTO(dr_free) uint64_t *room = malloc(capacity * sizeof(*room));
	if (!room)
		return DR_NO_MEMORY;

	struct band band = { room, capacity, 0, 0, 0 };
	*confusable = 0;
	for (size_t at = 0; at < string.size; at += block_bytes) {
		size_t bytes = MIN(block_bytes, string.size - at);
		size_t start = at - MIN(at, reach), end = MIN(at + reach, string.size - bytes) + 1;
		const uint64_t *hashes = band_cover(&band, hash, start, end, bytes);
		*block_hashes++ = hashes[at - start];
		*confusable +=
			is_confusable(string.data + start, hashes, end - start, at - start, bytes);
	}
	return DR_OK;
}
