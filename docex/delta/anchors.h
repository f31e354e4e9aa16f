/* An index of the old text: the places where a key of a few bytes occurs, of every `stride`-th
 * place. A key's places are in order, so those nearest to an expected one are found at once,
 * however common the key. That is what pairs a member of an archive with its own old version. */
#pragma once

#include "base/os/endian.h"
#include "docex/text.h"

enum {
	ANCHORS_MOST = 1 << 25
};

/* A zeroed one is empty. */
struct anchors {
	unsigned key_bytes; /* at most 8, or a multiple of 8 */
	uint64_t stride;
	unsigned bucket_bits;
	uint32_t *bucket_starts;
	uint32_t *entries; /* place / stride, over some more bits of the key's hash */
};

/* The text has at most ANCHORS_MOST strides. */
DR_MUST_CHECK dr_status anchors_build(struct anchors *anchors, const struct text *text,
                                      unsigned key_bytes, uint64_t stride);
void anchors_free(struct anchors *anchors);

/* Gives up to `most` places around `expected` that are likely to hold the key, and their number.
 * At least 8 bytes can be read at `key`. */
size_t anchors_find(const struct anchors *anchors, const uint8_t *key, uint64_t expected,
                    uint64_t *places, size_t most);

/* The hash of a key, of which the high bits are best. */
static inline uint32_t anchors_hash(const uint8_t *key, unsigned key_bytes)
{
	uint64_t hash = 0;
	for (unsigned i = 0; i < key_bytes; i += 8) {
		uint64_t word;
		__builtin_memcpy(&word, key + i, 8);
		word = le64toh(word) << (key_bytes < 8 ? 64 - 8 * key_bytes : 0);
		hash = ((hash ^ hash >> 32) + word) * UINT64_C(0x9e3779b97f4a7c15);
	}
	return (uint32_t)((hash ^ hash >> 32) * UINT64_C(0xd6e8feb86659fd93) >> 32);
}
