/* Many small allocations that are freed together. A zeroed arena is empty. Not thread-safe. */
#pragma once

#include <stddef.h>

struct arena {
	struct arena_chunk *chunks;
	char *next;
	size_t left;
	size_t taken_bytes; /* in all */
};

void arena_free(struct arena *arena);

/* Unaligned bytes, or NULL if memory ran out. */
char *arena_take(struct arena *arena, size_t bytes);

/* A copy of `length` bytes with a NUL after them, or NULL. */
char *arena_string(struct arena *arena, const void *data, size_t length);

/* Hands everything in `from` over to `arena`. */
void arena_adopt(struct arena *arena, struct arena *from);
