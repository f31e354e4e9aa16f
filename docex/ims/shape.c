#include <sys/param.h>

#include "base/bits.h"
#include "base/hash.h"
#include "docex/ims/tables.h"

/* Time goes by the number of leaves, so in a large text they are not as small as can be. */
#define LARGE_TEXT_BYTES (UINT64_C(256) << 20)

struct erasure_shape ims_table_shape(const struct ims_shape *shape, unsigned level)
{
	return (struct erasure_shape){
		.capacity = shape->capacities[level],
		.value_bytes = level ? shape->hash_bytes : 1U << shape->leaf_bits,
		.seed = hash_join(shape->seed, level),
	};
}

uint64_t ims_shape_bytes(const struct ims_shape *shape)
{
	uint64_t bytes = 0;
	for (unsigned level = 0; level < shape->level_count; level++) {
		struct erasure_shape table = ims_table_shape(shape, level);
		bytes += erasure_bytes(&table);
	}
	return bytes;
}

uint64_t ims_shape_reach(const struct ims_shape *shape)
{
	return UINT64_C(1) << (shape->leaf_bits + shape->level_count - 1);
}

/* How many blocks of 2^k bytes the strings have, for each k. */
struct census {
	uint64_t blocks[IMS_MOST_STRING_BITS + 1];
	uint64_t bytes;
	unsigned longest_bits;
};

static dr_status take_census(const struct text *strings, struct census *census)
{
	*census = (struct census){ .bytes = text_bytes(strings) };
	for (size_t i = 0; i < strings->document_count; i++) {
		uint64_t bytes = span_bytes(text_document_span(strings, i));
		if (bytes > UINT64_C(1) << IMS_MOST_STRING_BITS)
			return DR_LIMIT;
		if (!bytes)
			continue;
		census->longest_bits = MAX(census->longest_bits, bits_needed(bytes - 1));
		for (unsigned k = 0; k <= IMS_MOST_STRING_BITS; k++)
			census->blocks[k] += ((bytes - 1) >> k) + 1;
	}
	return DR_OK;
}

/* False if a table would be too large. */
static bool shape_with_leaves(const struct census *census, struct ims_budget budget,
                              unsigned leaf_bits, struct ims_shape *shape)
{
	uint64_t cuts = MIN(budget.cuts, census->bytes);
	uint64_t new_bytes = MIN(budget.new_bytes, census->bytes);
	shape->leaf_bits = leaf_bits;
	shape->level_count = MAX(census->longest_bits, leaf_bits) - leaf_bits + 1;
	for (unsigned level = 0; level < shape->level_count; level++) {
		unsigned bits = leaf_bits + level;
		uint64_t items = level ? census->blocks[bits - 1] - census->blocks[bits]
		                       : census->blocks[bits];
		uint64_t capacity = MIN(items, cuts + (new_bytes >> bits));
		if (capacity > ERASURE_MOST_CAPACITY)
			return false;
		shape->capacities[level] = capacity;
	}
	shape->hash_bytes = fingerprint_bytes_for(shape->capacities[0], census->bytes);
	return true;
}

dr_status ims_shape_for(const struct text *strings, struct ims_budget budget, uint64_t seed,
                        struct ims_shape *shape)
{
	struct census census;
	dr_status status = take_census(strings, &census);
	if (status != DR_OK)
		return status;

	uint64_t least_bytes = UINT64_MAX;
	unsigned leaf_bits = IMS_LEAST_LEAF_BITS + (census.bytes > LARGE_TEXT_BYTES);
	for (; leaf_bits <= IMS_MOST_LEAF_BITS; leaf_bits++) {
		struct ims_shape candidate = { .seed = seed };
		if (shape_with_leaves(&census, budget, leaf_bits, &candidate) &&
		    ims_shape_bytes(&candidate) < least_bytes) {
			least_bytes = ims_shape_bytes(&candidate);
			*shape = candidate;
		}
	}
	return least_bytes < UINT64_MAX ? DR_OK : DR_LIMIT;
}

void ims_shape_put(const struct ims_shape *shape, struct buf *out)
{
	buf_put_byte(out, (uint8_t)shape->hash_bytes);
	buf_put_byte(out, (uint8_t)shape->leaf_bits);
	buf_put_byte(out, (uint8_t)shape->level_count);
	for (unsigned level = 0; level < shape->level_count; level++)
		buf_put_varint(out, shape->capacities[level]);
}

void ims_shape_get(struct cursor *in, uint64_t seed, struct ims_shape *shape)
{
	unsigned hash_bytes = cursor_byte(in);
	unsigned leaf_bits = cursor_byte(in);
	unsigned level_count = cursor_byte(in);
	*shape = (struct ims_shape){ .seed = seed };
	cursor_require(in, hash_bytes >= FINGERPRINT_LEAST_BYTES);
	cursor_require(in, hash_bytes <= FINGERPRINT_MOST_BYTES);
	cursor_require(in, leaf_bits >= IMS_LEAST_LEAF_BITS && leaf_bits <= IMS_MOST_LEAF_BITS);
	if (!cursor_require(in, level_count && leaf_bits + level_count - 1 <= IMS_MOST_STRING_BITS))
		return;

	shape->hash_bytes = hash_bytes;
	shape->leaf_bits = leaf_bits;
	shape->level_count = level_count;
	for (unsigned level = 0; level < level_count; level++)
		shape->capacities[level] = cursor_bounded(in, ERASURE_MOST_CAPACITY);
}
