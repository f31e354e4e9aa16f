/* Arrays of 64-bit keys, which serve as sets once sorted. */
#pragma once

#include <stdint.h>

#include "base/vec.h"

struct keys {
	uint64_t *items;
	size_t count, capacity;
};

/* In place, and in linear time. */
void keys_sort(struct keys *keys);
/* How many of the sorted keys are below `key`. */
size_t keys_below(const struct keys *sorted, uint64_t key);
bool keys_hold(const struct keys *sorted, uint64_t key);
/* Keeps one of each key that stands more than once, and drops all others. */
void keys_keep_repeated(struct keys *sorted);
/* Keeps one of each key. */
void keys_keep_distinct(struct keys *sorted);
