#include "docex/codes/tests/damage.h"

#include <sys/param.h>

#include "base/hash.h"
#include "base/tests/require.h"

size_t random_below(uint64_t *random, size_t bound)
{
	return bound ? hash_next(random) % bound : 0;
}

static uint8_t sample_byte(enum sample_kind kind, size_t at, size_t period, uint64_t *random)
{
	switch (kind) {
	case SAMPLE_RANDOM:
		return hash_next(random);
	case SAMPLE_PERIODIC:
		return hash_mix(at % period);
	case SAMPLE_NEARLY_PERIODIC:
		return random_below(random, 200) ? hash_mix(at % period) : hash_next(random);
	case SAMPLE_SPARSE:
		return random_below(random, 100) ? 0 : hash_next(random);
	case SAMPLE_TWO_LETTERS:
		return 'a' + random_below(random, 2);
	case SAMPLE_THUE_MORSE:
		return __builtin_parityll(at);
	default:
		return 0;
	}
}

void sample_make(enum sample_kind kind, size_t bytes, uint64_t *random, struct buf *sample)
{
	size_t period = 2 + random_below(random, 16);
	sample->size = 0;
	REQUIRE(buf_extend(sample, bytes));
	for (size_t at = 0; at < bytes; at++)
		sample->data[at] = sample_byte(kind, at, period, random);
}

void sample_spell(uint64_t number, size_t bytes, struct buf *sample)
{
	sample->size = 0;
	REQUIRE(buf_extend(sample, bytes));
	for (size_t at = 0; at < bytes; at++)
		sample->data[at] = number >> at & 1;
}

static void set_to(struct buf *copy, struct bytes original)
{
	copy->size = 0;
	buf_put(copy, original.data, original.size);
	REQUIRE(!copy->failed);
}

void damage_edit(struct buf *string, enum damage_kind kind, size_t at, uint8_t value)
{
	if (kind == DAMAGE_INSERT) {
		at = MIN(at, string->size);
		REQUIRE(buf_extend(string, 1));
		memmove(string->data + at + 1, string->data + at, string->size - 1 - at);
		string->data[at] = value;
	} else if (string->size) {
		at = MIN(at, string->size - 1);
		string->data[at] = value;
		if (kind == DAMAGE_DELETE)
			memmove(string->data + at, string->data + at + 1, --string->size - at);
	}
}

static size_t choose_place(enum damage_place place, size_t size, size_t burst, bool is_late,
                           uint64_t *random)
{
	size_t anywhere = random_below(random, size + 1);
	size_t block = (size_t)8 << random_below(random, 9);
	switch (place) {
	case DAMAGE_BURST:
	case DAMAGE_CLUSTERS:
		return burst;
	case DAMAGE_BLOCK_EDGES:
		return anywhere < block ? anywhere
		                        : anywhere / block * block - random_below(random, 2);
	case DAMAGE_BOTH_ENDS:
		return is_late ? size : 0;
	case DAMAGE_NEAR_END:
		return size - MIN(size, random_below(random, block));
	default:
		return anywhere;
	}
}

void damage_copy(struct bytes original, size_t edits, unsigned style, uint64_t *random,
                 struct buf *copy)
{
	set_to(copy, original);
	size_t burst = random_below(random, original.size), cluster = 2 + burst % 2;
	for (size_t i = 0; i < edits; i++) {
		if (style % DAMAGE_PLACES == DAMAGE_CLUSTERS && i % cluster == 0)
			burst = random_below(random, copy->size);
		enum damage_kind kind = style / DAMAGE_PLACES;
		bool is_late = i >= edits / 2;
		if (kind == DAMAGE_MIXED)
			kind = random_below(random, DAMAGE_MIXED);
		if (kind == DAMAGE_OUT_AND_BACK)
			kind = is_late ? DAMAGE_INSERT : DAMAGE_DELETE;

		/* A byte of the string itself is the likelier to mislead. */
		size_t at = choose_place(style % DAMAGE_PLACES, copy->size, burst, is_late, random);
		uint8_t value = hash_next(random);
		if (copy->size && value % 2)
			value = copy->data[random_below(random, copy->size)];
		if (kind == DAMAGE_CHANGE && style % DAMAGE_PLACES == DAMAGE_BOTH_ENDS)
			at = is_late ? at - MIN(at, edits - i) : i;
		if (kind == DAMAGE_CHANGE && at < copy->size && value == copy->data[at])
			value++;
		damage_edit(copy, kind, at, value);
		burst += kind != DAMAGE_DELETE;
	}
}

struct enumeration {
	unsigned letters;
	void (*visit)(void *context, struct bytes copy);
	void *context;
};

/* Edits are made from left to right, which loses no string. */
static void enumerate(const struct enumeration *all, struct bytes string, size_t from, size_t edits)
{
	DR_AUTO(buf_free) struct buf next = { 0 };
	all->visit(all->context, string);
	for (size_t at = from; edits && at <= string.size; at++) {
		for (unsigned choice = 0; choice <= 2 * all->letters; choice++) {
			enum damage_kind kind = choice % 2 ? DAMAGE_CHANGE : DAMAGE_INSERT;
			if (choice == 2 * all->letters)
				kind = DAMAGE_DELETE;
			if (kind != DAMAGE_INSERT &&
			    (at == string.size ||
			     (kind == DAMAGE_CHANGE && string.data[at] == choice / 2)))
				continue;
			set_to(&next, string);
			damage_edit(&next, kind, at, choice / 2);
			enumerate(all, bytes_of(&next), at + (kind != DAMAGE_DELETE), edits - 1);
		}
	}
}

void damage_every_way(struct bytes original, size_t edits, unsigned letters,
                      void (*visit)(void *context, struct bytes copy), void *context)
{
	enumerate(&(struct enumeration){ letters, visit, context }, original, 0, edits);
}

bool bytes_equal(struct bytes a, struct bytes b)
{
	return a.size == b.size && (!a.size || memcmp(a.data, b.data, a.size) == 0);
}
