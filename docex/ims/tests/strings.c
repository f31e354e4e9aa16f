#include "docex/ims/tests/strings.h"

#include <string.h>

#include "base/hash.h"
#include "base/tests/require.h"

size_t random_below(uint64_t *random, size_t bound)
{
	return bound ? hash_next(random) % bound : 0;
}

static void put_some(struct buf *string, enum texture texture, uint64_t *random)
{
	static const char *const words[] = { "return status;\n", "\t\t", "if (", ") {\n", "bytes" };
	if (texture == TEXTURE_RANDOM) {
		buf_put_fixed(string, hash_next(random), 8);
	} else if (texture == TEXTURE_WORDS) {
		const char *word = words[random_below(random, sizeof(words) / sizeof(*words))];
		buf_put(string, word, strlen(word));
	} else if (texture == TEXTURE_RUNS) {
		uint8_t byte = (uint8_t)random_below(random, 3);
		for (size_t count = random_below(random, 3000); count; count--)
			buf_put_byte(string, byte);
	} else {
		buf_put_byte(string, (uint8_t)__builtin_parityll(string->size));
	}
}

struct buf string_new(enum texture texture, size_t bytes, uint64_t *random)
{
	struct buf string = { 0 };
	REQUIRE(buf_extend(&string, 0));
	while (string.size < bytes)
		put_some(&string, texture, random);
	string.size = bytes;
	return string;
}

struct buf string_copy(const struct buf *string)
{
	struct buf copy = { 0 };
	buf_put(&copy, string->data, string->size);
	return copy;
}

bool string_equal(const struct buf *a, const struct buf *b)
{
	return a->size == b->size && (!a->size || memcmp(a->data, b->data, a->size) == 0);
}

void string_splice(struct buf *string, size_t at, size_t removed, size_t added, uint64_t *random)
{
	size_t rest = string->size - at - removed;
	REQUIRE(buf_extend(string, added));
	memmove(string->data + at + added, string->data + at + removed, rest);
	for (size_t i = 0; i < added; i++)
		string->data[at + i] = (uint8_t)hash_next(random);
	string->size = at + added + rest;
}

void string_edit(struct buf *string, size_t count, uint64_t *random)
{
	while (count--) {
		size_t kind = string->size ? random_below(random, 3) : 0;
		size_t removed = kind != 0, added = kind != 1;
		string_splice(string, random_below(random, string->size + 1 - removed), removed,
		              added, random);
	}
}

void string_move_block(struct buf *string, uint64_t *random)
{
	size_t start = random_below(random, string->size);
	size_t first = random_below(random, string->size - start);
	size_t second = random_below(random, string->size - start - first);
	DR_AUTO(buf_free) struct buf old = string_copy(string);
	memcpy(string->data + start, old.data + start + first, second);
	memcpy(string->data + start + second, old.data + start, first);
}
