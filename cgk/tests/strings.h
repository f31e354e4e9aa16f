/* Random strings, edits to them, and exact distances, for tests and benchmarks.
 * `random` is the state of hash_next(). Running out of memory aborts. */
#pragma once

#include "base/buf.h"

struct string_pair {
	struct buf old, new;
};

void string_pair_free(struct string_pair *pair);

enum string_kind {
	STRING_RANDOM,
	STRING_TEXT,   /* words from a small vocabulary */
	STRING_SPARSE, /* zeros, but for one byte in a hundred */
};

enum edit_kind {
	EDIT_SCATTERED, /* single bytes inserted, deleted or replaced */
	EDIT_REPLACED,  /* single bytes replaced */
	EDIT_INSERTED,  /* all inserted at one place */
	EDIT_MOVED,     /* each edit moves a block */
	EDIT_COPIED,    /* each edit inserts a copy of a block */
};

void string_append(struct buf *string, enum string_kind kind, size_t bytes, uint64_t *random);
void string_edit(struct buf *string, enum edit_kind kind, size_t edits, uint64_t *random);

/* A string of `bytes` and an edited copy. */
struct string_pair string_pair_make(enum string_kind kind, size_t bytes, enum edit_kind edit,
                                    size_t edits, uint64_t seed);

bool strings_equal(const struct buf *a, const struct buf *b);

/* A position that only one string has counts as a difference. */
size_t exact_hamming_distance(const struct buf *a, const struct buf *b);

/* Takes time O(length + distance^2) on strings that seldom repeat themselves. */
size_t exact_edit_distance(const struct buf *a, const struct buf *b);

/* Cormode et al.'s lz_D: the fewest single bytes, and substrings of `held` or of the part built so
 * far, that make up `built`. */
size_t exact_lz_pieces(const struct buf *built, const struct buf *held);
