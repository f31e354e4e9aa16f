#include "docex/ims/locate.h"

dr_status blocks_halve(struct blocks *blocks, const struct fingerprint *print, unsigned block_bits,
                       const uint64_t *seconds)
{
	struct blocks halves = { 0 };
	if (!vec_reserve(&halves, 2 * blocks->count))
		return DR_NO_MEMORY;

	uint64_t half_bytes = UINT64_C(1) << (block_bits - 1);
	for (size_t i = 0; i < blocks->count; i++) {
		struct block *first = &halves.items[halves.count++];
		*first = blocks->items[i];
		if (!block_has_halves(first, block_bits))
			continue;
		struct block *second = &halves.items[halves.count++];
		*second = *first;
		second->place.start += half_bytes;
		second->offset += half_bytes;
		second->hash = *seconds++;
		first->place.end = second->place.start;
		first->hash ^= fingerprint_shift(print, second->hash, block_bits - 1);
	}
	vec_free(blocks);
	*blocks = halves;
	return DR_OK;
}

void blocks_keep_lacking(struct blocks *blocks)
{
	size_t kept = 0;
	for (size_t i = 0; i < blocks->count; i++)
		if (blocks->items[i].found == NOT_FOUND)
			blocks->items[kept++] = blocks->items[i];
	blocks->count = kept;
}
