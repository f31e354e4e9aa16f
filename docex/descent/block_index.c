#include "docex/descent/block_index.h"

#include <string.h>

#include "base/hash.h"

enum {
	MOST_PROBES = 32, /* bounds the work on hashes that were chosen to crowd */
};

struct index_slot {
	uint64_t hash;
	uint32_t head;
	bool used;
};

void index_free(struct block_index *index)
{
	buf_free(&index->memory);
}

dr_status index_reset(struct block_index *index, size_t count, size_t block_count,
                      unsigned hash_bits)
{
	index->slot_count = (size_t)2 << bits_needed(count);
	size_t cleared_bytes = sieve_bytes(count) + index->slot_count * sizeof(*index->slots);

	index->memory.size = 0;
	uint8_t *memory =
		buf_extend(&index->memory, cleared_bytes + block_count * sizeof(uint32_t));
	if (!memory)
		return DR_NO_MEMORY;
	memset(memory, 0, cleared_bytes);
	index->sieve = sieve_over(memory, count, hash_bits);
	index->slots = (void *)(memory + sieve_bytes(count));
	index->next = (void *)(memory + cleared_bytes);
	return DR_OK;
}

/* The slot that holds `hash`, or the free one that would, or NULL. */
static struct index_slot *find_slot(struct block_index *index, uint64_t hash)
{
	size_t start = hash_mix(hash);
	for (size_t i = 0; i < MOST_PROBES; i++) {
		struct index_slot *slot = &index->slots[(start + i) & (index->slot_count - 1)];
		if (!slot->used || slot->hash == hash)
			return slot;
	}
	return NULL;
}

bool index_add(struct block_index *index, uint64_t hash, uint32_t block)
{
	hash = bits_low(hash, index->sieve.hash_bits);
	struct index_slot *slot = find_slot(index, hash);
	if (!slot)
		return false;
	index->next[block] = slot->used ? slot->head : INDEX_END;
	*slot = (struct index_slot){ .hash = hash, .head = block, .used = true };
	sieve_add(&index->sieve, hash);
	return true;
}

uint32_t *index_chain(struct block_index *index, uint64_t hash)
{
	struct index_slot *slot = find_slot(index, bits_low(hash, index->sieve.hash_bits));
	return slot && slot->used ? &slot->head : NULL;
}
