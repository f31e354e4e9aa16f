#include "cgk/tests/strings.h"

#include <string.h>
#include <sys/param.h>

#include "base/hash.h"
#include "base/os/memory.h"
#include "base/tests/require.h"

void string_pair_free(struct string_pair *pair)
{
	buf_free(&pair->old);
	buf_free(&pair->new);
}

static size_t below(size_t limit, uint64_t *random)
{
	return limit ? hash_next(random) % limit : 0;
}

static void put_word(struct buf *string, uint64_t *random)
{
	uint64_t letters = hash_mix(1 + below(1 + below(2000, random), random));
	for (size_t length = 2 + letters % 8; length--; letters /= 26)
		buf_put_byte(string, 'a' + letters / 8 % 26);
	buf_put_byte(string, below(10, random) ? ' ' : '\n');
}

void string_append(struct buf *string, enum string_kind kind, size_t bytes, uint64_t *random)
{
	size_t end = string->size + bytes;
	do {
		if (kind == STRING_TEXT)
			put_word(string, random);
		else if (kind == STRING_RANDOM)
			buf_put_fixed(string, hash_next(random), 8);
		else
			buf_put_byte(string, below(100, random) ? 0 : (uint8_t)hash_next(random));
		REQUIRE(!string->failed);
	} while (string->size < end);
	string->size = end;
}

static void splice(struct buf *string, size_t at, size_t removed, const struct buf *added)
{
	size_t tail = string->size - at - removed;
	REQUIRE(buf_extend(string, added->size + 1));
	memmove(string->data + at + added->size, string->data + at + removed, tail);
	if (added->size)
		memcpy(string->data + at, added->data, added->size);
	string->size = at + added->size + tail;
}

static void edit_once(struct buf *string, enum edit_kind kind, uint64_t *random)
{
	DR_AUTO(buf_free) struct buf added = { 0 };
	size_t at = below(string->size, random);
	if (kind == EDIT_MOVED || kind == EDIT_COPIED) {
		buf_put(&added, string->data + at, below(MIN(string->size - at, 2000U), random));
		splice(string, at, kind == EDIT_MOVED ? added.size : 0, &(struct buf){ 0 });
		splice(string, below(string->size, random), 0, &added);
		return;
	}
	size_t choice = kind == EDIT_REPLACED ? 0 : below(3, random);
	if (string->size && choice == 0) {
		string->data[at] ^= 1 + below(31, random);
		return;
	}
	if (!string->size || choice == 1)
		buf_put_byte(&added, 'a' + below(26, random));
	splice(string, at, !added.size, &added);
}

void string_edit(struct buf *string, enum edit_kind kind, size_t edits, uint64_t *random)
{
	if (kind == EDIT_INSERTED) {
		DR_AUTO(buf_free) struct buf added = { 0 };
		string_append(&added, STRING_TEXT, edits, random);
		splice(string, below(string->size, random), 0, &added);
		return;
	}
	while (edits--)
		edit_once(string, kind, random);
}

struct string_pair string_pair_make(enum string_kind kind, size_t bytes, enum edit_kind edit,
                                    size_t edits, uint64_t seed)
{
	struct string_pair pair = { 0 };
	uint64_t random = hash_mix(seed);
	uint64_t again = random;
	string_append(&pair.old, kind, bytes, &again);
	string_append(&pair.new, kind, bytes, &random);
	string_edit(&pair.new, edit, edits, &random);
	return pair;
}

bool strings_equal(const struct buf *a, const struct buf *b)
{
	return a->size == b->size && (!a->size || !memcmp(a->data, b->data, a->size));
}

size_t exact_hamming_distance(const struct buf *a, const struct buf *b)
{
	size_t distance = MAX(a->size, b->size);
	for (size_t i = 0; i < MIN(a->size, b->size); i++)
		distance -= a->data[i] == b->data[i];
	return distance;
}

/* Ukkonen's method: how far along `a` each diagonal gets with ever more edits. */
size_t exact_edit_distance(const struct buf *a, const struct buf *b)
{
	const long rows = (long)a->size;
	const long columns = (long)b->size;
	const long nowhere = -rows - columns - 2;
	DR_AUTO(dr_free) long *memory = malloc((size_t)(rows + columns + 3) * sizeof(long));
	REQUIRE(memory);
	long *reach = memory + rows + 1;
	for (long diagonal = -rows - 1; diagonal <= columns + 1; diagonal++)
		reach[diagonal] = diagonal ? nowhere : -1;

	for (long edits = 0;; edits++) {
		long left = nowhere;
		for (long diagonal = -MIN(edits, rows); diagonal <= MIN(edits, columns);
		     diagonal++) {
			long row = MAX(left, MAX(reach[diagonal], reach[diagonal + 1]) + 1);
			long end = MIN(rows, columns - diagonal);
			row = MIN(row, end);
			while (row < end && a->data[row] == b->data[row + diagonal])
				row++;
			left = reach[diagonal];
			reach[diagonal] = row;
		}
		if (reach[columns - rows] == rows)
			return (size_t)edits;
	}
}

/* The longest prefix of `wanted` that occurs in `known`. */
static size_t longest_prefix(const uint8_t *wanted, size_t bytes, const uint8_t *known,
                             size_t known_bytes)
{
	size_t length = 0;
	const uint8_t *end = known + known_bytes;
	while (length < bytes &&
	       (known = os_find_bytes(known, (size_t)(end - known), wanted, length + 1))) {
		while (length < bytes && known + length < end && known[length] == wanted[length])
			length++;
		known++;
	}
	return length;
}

size_t exact_lz_pieces(const struct buf *built, const struct buf *held)
{
	size_t pieces = 0;
	for (size_t done = 0; done < built->size; pieces++) {
		const uint8_t *rest = built->data + done;
		size_t from_held = longest_prefix(rest, built->size - done, held->data, held->size);
		size_t from_built = longest_prefix(rest, built->size - done, built->data, done);
		done += MAX(MAX(from_held, from_built), 1U);
	}
	return pieces;
}
