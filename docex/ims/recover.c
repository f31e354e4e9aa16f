/* The receiver's way down the levels of a sketch. */
#include <stdlib.h>

#include "docex/ims/locate.h"
#include "docex/ims/tables.h"

struct descent {
	struct ims *ims;
	struct locator locator;
	struct blocks lacking;
	struct patchwork *result;
	VEC(uint64_t) keys; /* of the items that the level's table lacks */
	struct buf values;
};

static void descent_free(struct descent *descent)
{
	locator_free(&descent->locator);
	vec_free(&descent->lacking);
	vec_free(&descent->keys);
	buf_free(&descent->values);
}

static dr_status enter_roots(struct descent *descent, const struct ims_root *roots, size_t count)
{
	uint64_t at = 0;
	for (const struct ims_root *root = roots; root < roots + count; root++) {
		if (root->bytes > ims_shape_reach(&descent->ims->shape) || at > UINT64_MAX / 2)
			return DR_MISFIT;
		struct block block = {
			.place = { at, at + root->bytes },
			.key = root->key,
			.hash = root->hash,
			.found = NOT_FOUND,
		};
		if (root->bytes && !vec_push(&descent->lacking, block))
			return DR_NO_MEMORY;
		at += root->bytes;
	}
	return DR_OK;
}

static dr_status list_keys(struct descent *descent, unsigned level)
{
	unsigned bits = descent->ims->shape.leaf_bits + level;
	descent->keys.count = 0;
	for (size_t i = 0; i < descent->lacking.count; i++) {
		const struct block *block = &descent->lacking.items[i];
		if ((!level || block_has_halves(block, bits)) &&
		    !vec_push(&descent->keys, block->key + (block->offset >> bits)))
			return DR_NO_MEMORY;
	}
	return DR_OK;
}

/* A block that was found is part of the result, and no longer lacking from any table. */
static dr_status take_found(struct descent *descent)
{
	dr_status status = DR_OK;
	for (size_t i = 0; status == DR_OK && i < descent->lacking.count; i++) {
		const struct block *block = &descent->lacking.items[i];
		if (block->found == NOT_FOUND)
			continue;
		struct span span = { block->found, block->found + span_bytes(block->place) };
		uint64_t hash;
		status = ims_add_block(descent->ims, descent->locator.source.text, span, block->key,
		                       block->offset, &hash);
		if (status == DR_OK)
			status = patchwork_copy(descent->result, block->place, block->found);
	}
	blocks_keep_lacking(&descent->lacking);
	return status;
}

/* Searching is the dear part, so it goes only as far as the level's table needs. */
static dr_status find_enough(struct descent *descent, unsigned level)
{
	const struct ims_shape *shape = &descent->ims->shape;
	dr_status status = list_keys(descent, level);
	for (enum scope scope = 0; status == DR_OK; scope++) {
		if (descent->keys.count <= shape->capacities[level])
			break;
		if (scope == SCOPE_COUNT)
			return DR_MISFIT;
		if (scope < SCOPE_OUTDATED && !descent->locator.used.count)
			continue; /* it would be the same as the wider search */
		status = locate(&descent->locator, scope, shape->leaf_bits + level,
		                &descent->lacking);
		if (status == DR_OK)
			status = take_found(descent);
		if (status == DR_OK)
			status = list_keys(descent, level);
	}
	return status;
}

static dr_status solve(struct descent *descent, unsigned level, const uint8_t *sent)
{
	struct erasure_shape table = ims_table_shape(&descent->ims->shape, level);
	descent->values.size = 0;
	if (!descent->keys.count)
		return DR_OK;
	uint8_t *values = buf_extend(&descent->values, descent->keys.count * table.value_bytes);
	if (!values)
		return DR_NO_MEMORY;
	dr_status status = erasure_solve(descent->ims->tables[level], sent, descent->keys.items,
	                                 descent->keys.count, values);
	return status == DR_STALLED ? DR_MISFIT : status;
}

static dr_status halve(struct descent *descent, unsigned level)
{
	const struct ims *ims = descent->ims;
	struct cursor values = cursor_over(descent->values.data, descent->values.size);
	DR_AUTO(dr_free) uint64_t *seconds = calloc(descent->keys.count + 1, sizeof(*seconds));
	if (!seconds)
		return DR_NO_MEMORY;
	for (size_t i = 0; i < descent->keys.count; i++)
		seconds[i] = cursor_fixed(&values, ims->shape.hash_bytes);
	return blocks_halve(&descent->lacking, ims->print, ims->shape.leaf_bits + level, seconds);
}

static dr_status take_leaves(struct descent *descent)
{
	dr_status status = DR_OK;
	for (size_t i = 0; status == DR_OK && i < descent->lacking.count; i++)
		status = patchwork_insert(descent->result, descent->lacking.items[i].place,
		                          descent->values.data +
		                                  (i << descent->ims->shape.leaf_bits));
	return status;
}

dr_status ims_recover(struct ims *ims, const uint8_t *sent, const struct ims_root *roots,
                      size_t root_count, struct ims_source source, struct patchwork *result)
{
	DR_AUTO(descent_free)
	struct descent descent = {
		.ims = ims,
		.locator = locator_over(source, ims->print, ims->shape.leaf_bits),
		.result = result,
	};
	result->source = source.text;
	dr_status status = enter_roots(&descent, roots, root_count);
	for (unsigned level = ims->shape.level_count; status == DR_OK && level--;) {
		struct erasure_shape table = ims_table_shape(&ims->shape, level);
		status = find_enough(&descent, level);
		if (status == DR_OK)
			status = solve(&descent, level, sent);
		if (status == DR_OK)
			status = level ? halve(&descent, level) : take_leaves(&descent);
		sent += erasure_bytes(&table);
	}
	patchwork_finish(result);
	return status;
}
