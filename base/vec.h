/* Growable arrays of any type. A zeroed VEC is empty. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#define VEC(type)                                                                                  \
	struct {                                                                                   \
		type *items;                                                                       \
		size_t count, capacity;                                                            \
	}

/* Makes room for `extra` more items. False if memory ran out; the array is then as it was. */
#define vec_reserve(vec, extra)                                                                    \
	((vec)->capacity - (vec)->count >= (size_t)(extra) ||                                      \
	 vec_grow(&(vec)->items, &(vec)->capacity, (vec)->count, (extra), sizeof(*(vec)->items)))

/* Appends an item. False if memory ran out. */
#define vec_push(vec, ...)                                                                         \
	(vec_reserve(vec, 1) && ((vec)->items[(vec)->count] = (__VA_ARGS__), ++(vec)->count))

#define vec_sort(vec, compare)                                                                     \
	vec_sort_items((vec)->items, (vec)->count, sizeof(*(vec)->items), compare)

/* In an array that is sorted by `compare`, the place of the first item that is not below `*key`. */
#define vec_first_from(vec, key, compare)                                                          \
	vec_search_items((vec)->items, (vec)->count, sizeof(*(vec)->items), (key), compare)

/* Gives back the room past the last item, if it can. */
#define vec_trim(vec)                                                                              \
	vec_trim_items(&(vec)->items, &(vec)->capacity, (vec)->count, sizeof(*(vec)->items))

/* Frees the items of the VEC at this address, and leaves it empty. Fit for DR_AUTO. */
void vec_free(void *vec);

bool vec_grow(void *items_address, size_t *capacity, size_t count, size_t extra, size_t item_bytes);
void vec_trim_items(void *items_address, size_t *capacity, size_t count, size_t item_bytes);
void vec_sort_items(void *items, size_t count, size_t item_bytes,
                    int (*compare)(const void *, const void *));
size_t vec_search_items(const void *items, size_t count, size_t item_bytes, const void *key,
                        int (*compare)(const void *, const void *));

/* Positions in some other array. */
struct indices {
	size_t *items;
	size_t count, capacity;
};

void indices_sort(struct indices *indices);
/* How many of the rising indices are below `index`. */
size_t indices_below(const struct indices *rising, size_t index);

/* For walking rising indices beside a loop: whether `index` is the one at `*next`, which then
 * moves on. */
static inline bool indices_take(const struct indices *indices, size_t *next, size_t index)
{
	bool listed = *next < indices->count && indices->items[*next] == index;
	*next += listed;
	return listed;
}

/* -1, 0 or 1, for comparison functions. */
#define DR_ORDER(a, b) (((a) > (b)) - ((a) < (b)))
