#include "base/vec.h"

#include <errno.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum {
	FIRST_CAPACITY = 8
};

void vec_free(void *vec)
{
	VEC(void) any;
	memcpy(&any, vec, sizeof(any));
	free(any.items);
	memset(vec, 0, sizeof(any));
}

static bool resize(void *items_address, size_t *capacity, size_t wanted, size_t item_bytes)
{
	size_t bytes;
	if (__builtin_mul_overflow(wanted, item_bytes, &bytes)) {
		errno = ENOMEM;
		return false;
	}
	void *items;
	memcpy(&items, items_address, sizeof(items));
	items = realloc(items, bytes);
	if (!items)
		return false;
	memcpy(items_address, &items, sizeof(items));
	*capacity = wanted;
	return true;
}

bool vec_grow(void *items_address, size_t *capacity, size_t count, size_t extra, size_t item_bytes)
{
	if (extra > SIZE_MAX / 2 - count) {
		errno = ENOMEM;
		return false;
	}
	size_t wanted = *capacity + *capacity / 2 + FIRST_CAPACITY;
	if (wanted < count + extra)
		wanted = count + extra;
	return resize(items_address, capacity, wanted, item_bytes);
}

void vec_trim_items(void *items_address, size_t *capacity, size_t count, size_t item_bytes)
{
	if (*capacity > count + FIRST_CAPACITY)
		resize(items_address, capacity, count + FIRST_CAPACITY, item_bytes);
}

void vec_sort_items(void *items, size_t count, size_t item_bytes,
                    int (*compare)(const void *, const void *))
{
	if (count > 1)
		qsort(items, count, item_bytes, compare);
}

size_t vec_search_items(const void *items, size_t count, size_t item_bytes, const void *key,
                        int (*compare)(const void *, const void *))
{
	size_t low = 0;
	for (size_t high = count; low < high;) {
		size_t middle = low + (high - low) / 2;
		if (compare((const char *)items + middle * item_bytes, key) < 0)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

static int compare_indices(const void *a, const void *b)
{
	return DR_ORDER(*(const size_t *)a, *(const size_t *)b);
}

void indices_sort(struct indices *indices)
{
	vec_sort(indices, compare_indices);
}

size_t indices_below(const struct indices *rising, size_t index)
{
	return vec_first_from(rising, &index, compare_indices);
}
