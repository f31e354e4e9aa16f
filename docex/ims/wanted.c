#include "docex/ims/wanted.h"

#include <stdlib.h>
#include <sys/param.h>

#include "base/bits.h"

/* A false hit costs as much as 30 steps of the search, so fewer than 1 in 256 may be. */
enum {
	SIEVE_SPARE_BITS = 8,
	SIEVE_MOST_BITS = 28,
};

static int compare_likeness(const struct wanted_block *a, uint64_t hash, uint64_t bytes)
{
	return a->hash != hash ? DR_ORDER(a->hash, hash) : DR_ORDER(a->bytes, bytes);
}

static int compare_wanted(const void *first, const void *second)
{
	const struct wanted_block *a = first, *b = second;
	int order = compare_likeness(a, b->hash, b->bytes);
	return order ? order : DR_ORDER(a->block, b->block);
}

dr_status wanted_init(struct wanted *wanted, struct blocks *blocks, uint64_t least_bytes)
{
	unsigned bits =
		MIN(bits_needed(blocks->count) + SIEVE_SPARE_BITS, (unsigned)SIEVE_MOST_BITS);
	wanted->sieve_mask = (UINT64_C(1) << bits) - 1;
	wanted->sieve = calloc(wanted->sieve_mask / 64 + 1, sizeof(*wanted->sieve));
	if (!wanted->sieve || !vec_reserve(&wanted->sorted, blocks->count))
		return DR_NO_MEMORY;

	for (size_t i = 0; i < blocks->count; i++) {
		struct block *block = &blocks->items[i];
		uint64_t hash = block->hash, bytes = span_bytes(block->place);
		if (bytes < least_bytes)
			continue;
		wanted->sieve[(hash & wanted->sieve_mask) / 64] |= UINT64_C(1) << (hash % 64);
		wanted->sorted.items[wanted->sorted.count++] =
			(struct wanted_block){ .hash = hash, .bytes = bytes, .block = block };
	}
	vec_sort(&wanted->sorted, compare_wanted);
	return DR_OK;
}

void wanted_free(struct wanted *wanted)
{
	vec_free(&wanted->sorted);
	dr_free(&wanted->sieve);
}

static size_t first_not_below(const struct wanted *wanted, uint64_t hash, uint64_t bytes)
{
	size_t low = 0, high = wanted->sorted.count;
	while (low < high) {
		size_t middle = low + (high - low) / 2;
		if (compare_likeness(&wanted->sorted.items[middle], hash, bytes) < 0)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

static bool is_like(const struct wanted *wanted, size_t index, uint64_t hash, uint64_t bytes)
{
	return index < wanted->sorted.count &&
	       !compare_likeness(&wanted->sorted.items[index], hash, bytes);
}

/* The first occurrence serves all blocks that are alike. Later ones are still handed out in turn,
 * or else repeated text would stay unused, and be searched again at every level. */
void wanted_offer(struct wanted *wanted, uint64_t hash, struct span window)
{
	uint64_t bytes = span_bytes(window);
	size_t first = first_not_below(wanted, hash, bytes);
	if (!is_like(wanted, first, hash, bytes))
		return;
	struct wanted_block *head = &wanted->sorted.items[first];
	if (window.start < head->free_from || !is_like(wanted, first + head->placed, hash, bytes))
		return;

	for (size_t i = first; !head->placed && is_like(wanted, i, hash, bytes); i++)
		wanted->sorted.items[i].block->found = window.start;
	head[head->placed++].block->found = window.start;
	head->free_from = window.end;
}
