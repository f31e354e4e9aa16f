/* The redundancy of a systematic code, which lets the receiver mend a guess at a vector.
 * It is Reed-Solomon syndromes, or the vector itself if that is no longer. */
#pragma once

#include "base/bits.h"
#include "iblt/syndrome/syndrome.h"

struct check_plan {
	size_t word_count;
	unsigned word_bits;
	unsigned lanes; /* words to a symbol */
	size_t damage;  /* the most that can be mended: erased symbols, plus twice the wrong ones */
};

/* Gives word `index` of a vector. They are asked for in order. */
typedef uint64_t check_source(const void *vector, size_t index);

/* A check_source for an array of uint64_t. */
uint64_t checks_from_array(const void *vector, size_t index);

DR_MUST_CHECK dr_status checks_put(struct bit_writer *out, struct check_plan plan,
                                   check_source *source, const void *vector);

/* Lists what to XOR into the words of `guess`, by their index. `erased` are distinct symbols.
 * DR_MISFIT if the damage is too great; DR_MALFORMED if `in` runs out. */
DR_MUST_CHECK dr_status checks_solve(struct bit_reader *in, struct check_plan plan,
                                     check_source *source, const void *guess,
                                     const struct indices *erased, struct syndrome_symbols *fixes);

/* The same for an array, in place. */
DR_MUST_CHECK dr_status checks_mend(struct bit_reader *in, struct check_plan plan, uint64_t *guess,
                                    const struct indices *erased);

/* The step of checks_solve() that follows once `sums` holds the syndromes of the difference. */
DR_MUST_CHECK dr_status checks_decode(const struct field *field, struct check_plan plan,
                                      const uint64_t *sums, const struct indices *erased,
                                      struct syndrome_symbols *fixes);

/* Adds the symbols `first` to `last` to a rising list, but for those that it has reached already.
 * False if memory ran out. */
DR_MUST_CHECK bool checks_erase(struct indices *erased, size_t first, size_t last);
