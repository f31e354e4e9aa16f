/* Reed-Solomon syndromes. Syndrome j of a vector is the sum of value * position^j over its
 * symbols, with positions read as field elements and 0^0 = 1. So a vector has at most 2^bits
 * symbols, and may be sparse.
 *
 * Syndromes are linear: XOR those of two vectors to get those of their difference. `count` of them
 * reveal a difference at E known and U unknown positions whenever E + 2U <= count.
 * A longer list of syndromes starts with the shorter one, so a failed decoding needs only the
 * further ones to be sent. */
#pragma once

#include "base/field.h"
#include "base/status.h"
#include "base/vec.h"

struct syndrome_symbol {
	uint64_t position, value;
};

/* Adds one symbol to `syndromes`, in O(count) time. */
void syndrome_add(const struct field *field, uint64_t *syndromes, size_t count,
                  struct syndrome_symbol symbol);

/* Takes a dense vector in pieces, at O(log count) multiplications a symbol.
 *
 * A symbol is `lanes` consecutive words. Each lane is a vector of its own, so a wide symbol needs
 * no wide field. Lane l has its syndromes at `syndromes + l * count`. */
struct syndrome_stream;

/* `count` is 1 to 2^bits. NULL if memory ran out. */
struct syndrome_stream *syndrome_stream_new(const struct field *field, size_t count, size_t lanes);
void syndrome_stream_free(struct syndrome_stream **stream);
void syndrome_stream_add(struct syndrome_stream *stream, const uint64_t *words, size_t word_count);

/* Pads the last symbol with zeros, and XORs the result into `syndromes`. Call it once. */
void syndrome_stream_finish(struct syndrome_stream *stream, uint64_t *syndromes);

/* The same for a vector that is at hand. */
DR_MUST_CHECK dr_status syndrome_add_vector(const struct field *field, uint64_t *syndromes,
                                            size_t count, size_t lanes, const uint64_t *words,
                                            size_t word_count);

struct syndrome_symbols {
	struct syndrome_symbol *items;
	size_t count, capacity;
};

/* Finds the sparse vector that has these syndromes, in O(bits * count^2) time whatever its length.
 *
 * On entry `symbols` lists the erasures: distinct positions that may hold anything. On success
 * their values are set, perhaps to zero, and the other symbols that are not zero are appended.
 *
 * DR_STALLED if more syndromes are needed. Past the bound, a wrong vector may come out instead:
 * check its positions against the length, and the end result against a hash. Each syndrome to
 * spare divides the odds of that by 2^bits. */
DR_MUST_CHECK dr_status syndrome_decode(const struct field *field, const uint64_t *syndromes,
                                        size_t count, struct syndrome_symbols *symbols);
