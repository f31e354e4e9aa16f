/* The multilayer code of Abroshan, Venkataramanan and Guillén i Fàbregas, for deleted bits.
 *
 * The bits, held one to a byte, form a grid of chunks. Its rows are the paper's blocks and its
 * columns are the chunk-strings. The message has the VT syndrome of each, and parity checks. */
#pragma once

#include "docex/codes/codes.h"

enum {
	/* Decoding takes time exponential in this. It is the most that the paper tries. */
	MULTILAYER_MOST_DELETIONS = 10,
	MULTILAYER_MOST_ODDITIES = 3 * MULTILAYER_MOST_DELETIONS / 2,
	MULTILAYER_MOST_PARITY_WORDS = 10,
};

enum multilayer_parity {
	MULTILAYER_REED_SOLOMON, /* a chunk is a symbol; there must be fewer than 2^chunk_bits */
	MULTILAYER_RANDOM,
};

struct multilayer_code {
	size_t rows, columns; /* l1 and l2 */
	unsigned chunk_bits;  /* nc; 2 to 64 */
	enum multilayer_parity parity;
	unsigned parity_bits; /* z; for Reed-Solomon, a multiple of chunk_bits */
	uint64_t seed;        /* of the random matrix and the tags */

	/* Each row and column may also have a tag: a hash of this many bits. The paper has none. A
	 * VT syndrome is blind to many shifts of regular data, and tags keep the search short
	 * there. */
	unsigned tag_bits;
};

static inline size_t multilayer_length(const struct multilayer_code *code)
{
	return code->rows * code->columns * code->chunk_bits;
}

/* A message is a word for each row (M1), a word for each column (M2), and the parity words (M3):
 * one for each Reed-Solomon check, or for each 64 random ones. Any tags follow, rows first. */
size_t multilayer_message_words(const struct multilayer_code *code);
unsigned multilayer_word_bits(const struct multilayer_code *code, size_t word);

void multilayer_encode(const struct multilayer_code *code, const uint8_t *bits, uint64_t *message);

struct multilayer_search {
	/* Gets each string of the final list, perhaps more than once. Returns whether to stop. */
	bool (*accept)(void *context, const uint8_t *bits);
	void *context;
	/* Called now and then, unless NULL. Anything but DR_OK ends the search with that status. */
	dr_status (*poll)(void *context);

	/* An oddity is a row with several deletions, or a row or column that has deletions though
	 * its syndrome looks right. They are rare, yet make most of the branches. With
	 * MULTILAYER_MOST_ODDITIES or more, the search is the paper's. */
	size_t most_oddities;
	/* Drops a branch of step 3 as soon as a column is seen to be unable to reach its syndrome.
	 * The final list is the same, but a burst of deletions leaves far fewer matrices. */
	bool looks_ahead;
	uint64_t steps_left; /* a step is about one bit looked at */

	bool accepted;
	uint64_t patterns, matrices, corrected; /* r1, r3 and r4 are added to these */
};

/* Runs the six steps on `received`, which is at most MULTILAYER_MOST_DELETIONS bits short.
 * DR_LIMIT if the steps run out. */
DR_MUST_CHECK dr_status multilayer_decode(const struct multilayer_code *code,
                                          const uint64_t *message, struct bytes received,
                                          struct multilayer_search *search);
