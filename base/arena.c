#include "base/arena.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

enum {
	CHUNK_BYTES = 64 << 10
};

struct arena_chunk {
	struct arena_chunk *older;
	char data[];
};

void arena_free(struct arena *arena)
{
	while (arena->chunks) {
		struct arena_chunk *chunk = arena->chunks;
		arena->chunks = chunk->older;
		free(chunk);
	}
	*arena = (struct arena){ 0 };
}

char *arena_take(struct arena *arena, size_t bytes)
{
	if (!arena->next || bytes > arena->left) {
		if (bytes > PTRDIFF_MAX)
			return NULL;
		size_t room = MAX(bytes, (size_t)CHUNK_BYTES);
		struct arena_chunk *chunk = malloc(sizeof(*chunk) + room);
		if (!chunk)
			return NULL;
		chunk->older = arena->chunks;
		*arena = (struct arena){ chunk, chunk->data, room, arena->taken_bytes };
	}
	arena->next += bytes;
	arena->left -= bytes;
	arena->taken_bytes += bytes;
	return arena->next - bytes;
}

char *arena_string(struct arena *arena, const void *data, size_t length)
{
	char *copy = length < SIZE_MAX ? arena_take(arena, length + 1) : NULL;
	if (!copy)
		return NULL;
	if (length)
		memcpy(copy, data, length);
	copy[length] = '\0';
	return copy;
}

void arena_adopt(struct arena *arena, struct arena *from)
{
	struct arena_chunk **end = &from->chunks;
	while (*end)
		end = &(*end)->older;
	*end = arena->chunks;
	arena->chunks = from->chunks;
	arena->taken_bytes += from->taken_bytes;
	*from = (struct arena){ 0 };
}
