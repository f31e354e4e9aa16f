/* The syndromes of syndrome.h over GF(2^8), tuned for many short blocks of bytes. Byte i of a block
 * has the position i. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
	BYTE_CODE_MOST_BYTES = 256, /* in a block */
	BYTE_CODE_MOST_SYNDROMES = 128,
	BYTE_CODE_VECTOR_BYTES = 32,
};

/* All kernels give the same results. */
enum byte_kernel {
	BYTE_KERNEL_PORTABLE,
	BYTE_KERNEL_AVX2,
};

/* The field's tables, about 60 kB. Nothing changes them once they are made. */
struct byte_code {
	enum byte_kernel kernel; /* the fastest that runs here; a test may choose a slower one */
	uint16_t logs[256];      /* that of zero is so high that any sum with it leads to zero */
	uint8_t antilogs[1024];
	uint8_t products[256][2][16]; /* [a][half][b] is a times b, with b in that half of a byte */
	uint8_t by_position[BYTE_CODE_MOST_BYTES][BYTE_CODE_MOST_SYNDROMES]; /* [i][j] is i^j */
	uint8_t by_power[BYTE_CODE_MOST_SYNDROMES / 2 + 1]
			[BYTE_CODE_MOST_BYTES]; /* [j][i] is too */
};

/* NULL if memory ran out. Release it with free(). */
struct byte_code *byte_code_new(void);

/* The syndromes of one block. Those from some count on hold anything. */
struct byte_syndromes {
	uint8_t of[BYTE_CODE_MOST_SYNDROMES];
};

void byte_code_syndromes(const struct byte_code *code, const uint8_t *block, size_t bytes,
                         size_t count, struct byte_syndromes *syndromes);

/* A byte that is to be XORed into a block. */
struct byte_error {
	uint8_t position, value;
};

struct byte_errors {
	struct byte_error items[BYTE_CODE_MOST_SYNDROMES / 2];
	size_t count;
};

/* Makes the first `count` syndromes of a block those that it has with the error. */
void byte_code_add(const struct byte_code *code, struct byte_error error, size_t count,
                   struct byte_syndromes *syndromes);

/* Says whether these are the true errors, as by a hash. */
struct byte_judge {
	void *context;
	bool (*accepts)(void *context, const struct byte_errors *errors);
};

/* Takes the XOR of two blocks' syndromes, and finds where the blocks differ, in O(count^2) steps.
 * That works if they differ in at most count / 2 bytes, and nearly always in one more if the count
 * is odd. The judge may first be offered wrong errors: seldom, unless the count is small and odd.
 * Returns whether it has accepted any. */
bool byte_code_decode(const struct byte_code *code, const struct byte_syndromes *difference,
                      size_t count, size_t bytes, struct byte_judge judge);
