#include "base/keys.h"

enum {
	RADIX = 256,
	MOST_INSERTED_KEYS = 48, /* fewer than this are not worth counting */
};

static void sort_by_insertion(uint64_t *keys, size_t count)
{
	for (size_t i = 1; i < count; i++) {
		uint64_t key = keys[i];
		size_t place = i;
		for (; place && keys[place - 1] > key; place--)
			keys[place] = keys[place - 1];
		keys[place] = key;
	}
}

/* American flag sort, of keys that agree above the byte at `shift`. */
static void sort_by_byte(uint64_t *keys, size_t count, unsigned shift)
{
	if (count <= MOST_INSERTED_KEYS) {
		sort_by_insertion(keys, count);
		return;
	}
	size_t next[RADIX];
	size_t ends[RADIX] = { 0 };
	for (size_t i = 0; i < count; i++)
		ends[keys[i] >> shift & (RADIX - 1)]++;
	for (size_t byte = 0, start = 0; byte < RADIX; start = ends[byte++]) {
		next[byte] = start;
		ends[byte] += start;
	}
	for (size_t byte = 0; byte < RADIX; byte++) {
		while (next[byte] < ends[byte]) {
			size_t place = next[byte];
			uint64_t key = keys[place];
			size_t home = next[key >> shift & (RADIX - 1)]++;
			keys[place] = keys[home];
			keys[home] = key;
		}
	}
	for (size_t byte = 0, start = 0; shift && byte < RADIX; start = ends[byte++])
		sort_by_byte(keys + start, ends[byte] - start, shift - 8);
}

void keys_sort(struct keys *keys)
{
	sort_by_byte(keys->items, keys->count, 56);
}

size_t keys_below(const struct keys *sorted, uint64_t key)
{
	size_t low = 0;
	for (size_t left = sorted->count; left; left /= 2)
		low += sorted->items[low + left / 2] < key ? left - left / 2 : 0;
	return low;
}

bool keys_hold(const struct keys *sorted, uint64_t key)
{
	size_t place = keys_below(sorted, key);
	return place < sorted->count && sorted->items[place] == key;
}

void keys_keep_repeated(struct keys *sorted)
{
	uint64_t *keys = sorted->items;
	size_t count = sorted->count;
	sorted->count = 0;
	for (size_t i = 0; i + 1 < count; i++)
		if (keys[i] == keys[i + 1] && (i + 2 == count || keys[i + 2] != keys[i]))
			keys[sorted->count++] = keys[i];
	vec_trim(sorted);
}

void keys_keep_distinct(struct keys *sorted)
{
	size_t count = sorted->count;
	sorted->count = 0;
	for (size_t i = 0; i < count; i++)
		if (!sorted->count || sorted->items[i] != sorted->items[sorted->count - 1])
			sorted->items[sorted->count++] = sorted->items[i];
}
