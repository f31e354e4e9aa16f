/* Seeded strings and edits for the tests of sketches. `random` is a state for hash_next(). */
#pragma once

#include "base/buf.h"

/* Texts in which blocks repeat are the hard ones for a search by hash. */
enum texture {
	TEXTURE_RANDOM,
	TEXTURE_WORDS,
	TEXTURE_RUNS,
	TEXTURE_THUE_MORSE,
	TEXTURE_COUNT
};

/* Below `bound`, or 0. */
size_t random_below(uint64_t *random, size_t bound);

struct buf string_new(enum texture texture, size_t bytes, uint64_t *random);
struct buf string_copy(const struct buf *string);
bool string_equal(const struct buf *a, const struct buf *b);

/* Replaces `removed` bytes at `at` by `added` random ones. */
void string_splice(struct buf *string, size_t at, size_t removed, size_t added, uint64_t *random);

/* Inserts, deletes or changes one byte, `count` times. */
void string_edit(struct buf *string, size_t count, uint64_t *random);

void string_move_block(struct buf *string, uint64_t *random);
