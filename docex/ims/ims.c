/* Fills the tables: one pass hashes the leaves, and each larger block's hash follows from its
 * halves'. */
#include <assert.h>
#include <stdlib.h>
#include <sys/param.h>

#include "docex/ims/tables.h"

dr_status ims_new(const struct ims_shape *shape, struct ims **ims)
{
	*ims = calloc(1, sizeof(**ims));
	if (!*ims)
		return DR_NO_MEMORY;
	(*ims)->shape = *shape;
	(*ims)->print = fingerprint_new(shape->hash_bytes,
	                                shape->leaf_bits + shape->level_count - 1, shape->seed);
	dr_status status = (*ims)->print ? DR_OK : DR_NO_MEMORY;
	for (unsigned level = 0; status == DR_OK && level < shape->level_count; level++) {
		struct erasure_shape table = ims_table_shape(shape, level);
		status = erasure_new(&table, &(*ims)->tables[level]);
	}
	if (status != DR_OK)
		ims_free(ims);
	return status;
}

void ims_free(struct ims **ims)
{
	if (!*ims)
		return;
	for (unsigned level = 0; level < (*ims)->shape.level_count; level++)
		erasure_free(&(*ims)->tables[level]);
	free((*ims)->print);
	dr_free(ims);
}

void ims_clear(struct ims *ims)
{
	for (unsigned level = 0; level < ims->shape.level_count; level++)
		erasure_clear(ims->tables[level]);
}

/* The way up from the leaves of one block. Where bit k of `leaf_count` is set, `halves[k]` is the
 * hash of a first half at level k that waits for its second. */
struct climb {
	uint64_t key, first_leaf, leaf_count;
	uint64_t halves[IMS_MOST_LEVELS];
};

/* Joins the waiting half at `level` with `second`, which holds the newest leaf. */
static uint64_t join_halves(struct ims *ims, const struct climb *climb, unsigned level,
                            uint64_t second)
{
	uint64_t block = (climb->first_leaf + climb->leaf_count - 1) >> (level + 1);
	erasure_add_number(ims->tables[level + 1], climb->key + block, second);
	return climb->halves[level] ^
	       fingerprint_shift(ims->print, second, ims->shape.leaf_bits + level);
}

static void add_leaf(struct ims *ims, struct climb *climb, const uint8_t *data, size_t bytes)
{
	erasure_add(ims->tables[0], climb->key + climb->first_leaf + climb->leaf_count, data,
	            bytes);
	uint64_t hash = fingerprint_hash(ims->print, data, bytes);
	unsigned level = 0;
	for (uint64_t waiting = climb->leaf_count++; waiting & 1; waiting >>= 1)
		hash = join_halves(ims, climb, level++, hash);
	climb->halves[level] = hash;
}

/* At the end of a string, second halves are short. */
static uint64_t join_rest(struct ims *ims, const struct climb *climb)
{
	uint64_t waiting = climb->leaf_count;
	if (!waiting)
		return 0;
	uint64_t hash = climb->halves[__builtin_ctzll(waiting)];
	while ((waiting &= waiting - 1))
		hash = join_halves(ims, climb, (unsigned)__builtin_ctzll(waiting), hash);
	return hash;
}

dr_status ims_add_block(struct ims *ims, const struct text *text, struct span span, uint64_t key,
                        uint64_t offset, uint64_t *hash)
{
	assert(offset + span_bytes(span) <= ims_shape_reach(&ims->shape));
	size_t leaf_bytes = (size_t)1 << ims->shape.leaf_bits;
	struct climb climb = { .key = key, .first_leaf = offset >> ims->shape.leaf_bits };
	for (uint64_t start = span.start; start < span.end; start += IMS_CHUNK_BYTES) {
		size_t bytes = MIN(span.end - start, (uint64_t)IMS_CHUNK_BYTES);
		dr_status status =
			text_read(text, (struct span){ start, start + bytes }, ims->chunk);
		if (status != DR_OK)
			return status;
		for (size_t at = 0; at < bytes; at += leaf_bytes)
			add_leaf(ims, &climb, ims->chunk + at, MIN(leaf_bytes, bytes - at));
	}
	*hash = join_rest(ims, &climb);
	return DR_OK;
}

dr_status ims_add(struct ims *ims, const struct text *text, struct span span, uint64_t key,
                  uint64_t *hash)
{
	return ims_add_block(ims, text, span, key, 0, hash);
}

dr_status ims_write(const struct ims *ims, uint8_t *sent)
{
	dr_status status = DR_OK;
	for (unsigned level = ims->shape.level_count; status == DR_OK && level--;) {
		struct erasure_shape table = ims_table_shape(&ims->shape, level);
		status = erasure_write(ims->tables[level], sent);
		sent += erasure_bytes(&table);
	}
	return status;
}
