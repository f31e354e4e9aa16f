/* Syndromes of a dense vector, by the transpose of the additive FFT of Lin, Chung and Han.
 *
 * Let s_t be the polynomial of degree 2^t that is zero at the positions below 2^t and one at 2^t.
 * It is linear over GF(2), so it is constant on each aligned run of 2^t positions. Let X_j be the
 * product of the s_t for the bits t of j. One butterfly a bit turns a run of symbols into its sums
 * of value * X_j(position). The sums of all runs are added, and turned into powers at the end. */
#include <assert.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "base/bits.h"
#include "iblt/syndrome/syndrome.h"

struct subspace {
	uint64_t terms[FIELD_MOST_BITS];  /* terms[u] is the coefficient of x^(2^u) in s_t */
	uint64_t values[FIELD_MOST_BITS]; /* values[u] is s_t(2^u) */
	uint64_t twiddle;                 /* s_t at the positions of the next butterfly */
	uint64_t butterflies;             /* done so far */
};

struct syndrome_stream {
	struct field field;
	size_t count, lanes;
	unsigned depth;           /* a run has 2^depth symbols */
	size_t run_words, filled; /* of `run` */
	uint64_t *run, *sums;
	struct subspace subspaces[];
};

/* s_(t+1) is s_t * (s_t + 1), scaled. */
static void derive_subspace(const struct field *field, struct subspace *next, unsigned t)
{
	const struct subspace *last = next - 1;
	uint64_t pivot = last->values[t];
	uint64_t scale = field_inverse(field, field_multiply(field, pivot, pivot ^ 1));
	for (unsigned u = t; u < field->bits; u++) {
		uint64_t value = field_multiply(field, last->values[u], last->values[u] ^ 1);
		next->values[u] = field_multiply(field, value, scale);
	}
	for (unsigned u = 0; u <= t; u++) {
		uint64_t below = u ? last->terms[u - 1] : 0;
		uint64_t term = field_multiply(field, below, below) ^ last->terms[u];
		next->terms[u] = field_multiply(field, term, scale);
	}
}

struct syndrome_stream *syndrome_stream_new(const struct field *field, size_t count, size_t lanes)
{
	unsigned depth = bits_needed(count - 1);
	assert(count && lanes && depth <= field->bits);

	struct syndrome_stream *stream =
		calloc(1, sizeof(*stream) + depth * sizeof(struct subspace));
	if (!stream)
		return NULL;
	*stream = (struct syndrome_stream){ *field, count, lanes, depth,
		                            .run_words = lanes << depth };
	stream->run = calloc(stream->run_words, sizeof(uint64_t));
	stream->sums = calloc(stream->run_words, sizeof(uint64_t));
	if (!stream->run || !stream->sums) {
		syndrome_stream_free(&stream);
		return NULL;
	}

	if (depth) {
		stream->subspaces[0].terms[0] = 1;
		for (unsigned u = 0; u < field->bits; u++)
			stream->subspaces[0].values[u] = UINT64_C(1) << u;
	}
	for (unsigned t = 1; t < depth; t++)
		derive_subspace(field, &stream->subspaces[t], t);
	return stream;
}

void syndrome_stream_free(struct syndrome_stream **stream)
{
	if (*stream) {
		free((*stream)->run);
		free((*stream)->sums);
	}
	dr_free(stream);
}

/* Moves on by 2^(t+1) positions. That flips the bits up to the lowest one of the new position. */
static void advance_twiddle(struct subspace *subspace, unsigned t)
{
	uint64_t flipped = subspace->butterflies ^ (subspace->butterflies + 1);
	subspace->butterflies++;
	for (unsigned u = t + 1; flipped; u++, flipped >>= 1)
		subspace->twiddle ^= subspace->values[u];
}

static void add_words(uint64_t *restrict to, const uint64_t *restrict from, size_t count)
{
	for (size_t i = 0; i < count; i++)
		to[i] ^= from[i];
}

static void absorb_run(struct syndrome_stream *stream)
{
	for (unsigned t = 0; t < stream->depth; t++) {
		struct subspace *subspace = &stream->subspaces[t];
		size_t half = stream->lanes << t;
		for (size_t at = 0; at < stream->run_words; at += 2 * half) {
			uint64_t *low = stream->run + at, *high = low + half;
			add_words(low, high, half);
			field_add_scaled(&stream->field, high, low, subspace->twiddle, half);
			advance_twiddle(subspace, t);
		}
	}
	add_words(stream->sums, stream->run, stream->run_words);
	stream->filled = 0;
}

void syndrome_stream_add(struct syndrome_stream *stream, const uint64_t *words, size_t word_count)
{
	while (word_count) {
		size_t step = MIN(word_count, stream->run_words - stream->filled);
		memcpy(stream->run + stream->filled, words, step * sizeof(*words));
		stream->filled += step;
		words += step;
		word_count -= step;
		if (stream->filled == stream->run_words)
			absorb_run(stream);
	}
}

/* Of 2^(t+1) sums, the low half is weighted by x^i and the high half by s_t * x^i. Takes the lower
 * terms of s_t out of the high half, which leaves x^(2^t + i). */
static void expand_subspace(const struct syndrome_stream *stream, unsigned t, uint64_t *sums,
                            uint64_t leading_inverse)
{
	const uint64_t *terms = stream->subspaces[t].terms;
	size_t half = stream->lanes << t;
	for (size_t i = 0; i < half; i++) {
		uint64_t lower[FIELD_MOST_BITS];
		for (unsigned u = 0; u < t; u++)
			lower[u] = sums[(stream->lanes << u) + i];
		uint64_t rest = sums[half + i] ^ field_dot(&stream->field, terms, lower, t);
		sums[half + i] = field_multiply(&stream->field, rest, leading_inverse);
	}
}

void syndrome_stream_finish(struct syndrome_stream *stream, uint64_t *syndromes)
{
	if (stream->filled) {
		memset(stream->run + stream->filled, 0,
		       (stream->run_words - stream->filled) * sizeof(uint64_t));
		absorb_run(stream);
	}
	for (unsigned t = 1; t < stream->depth; t++) {
		uint64_t inverse = field_inverse(&stream->field, stream->subspaces[t].terms[t]);
		for (size_t at = 0; at < stream->run_words; at += stream->lanes << (t + 1))
			expand_subspace(stream, t, stream->sums + at, inverse);
	}
	for (size_t lane = 0; lane < stream->lanes; lane++)
		for (size_t j = 0; j < stream->count; j++)
			syndromes[lane * stream->count + j] ^=
				stream->sums[j * stream->lanes + lane];
}

dr_status syndrome_add_vector(const struct field *field, uint64_t *syndromes, size_t count,
                              size_t lanes, const uint64_t *words, size_t word_count)
{
	DR_AUTO(syndrome_stream_free)
	struct syndrome_stream *stream = syndrome_stream_new(field, count, lanes);
	if (!stream)
		return DR_NO_MEMORY;
	syndrome_stream_add(stream, words, word_count);
	syndrome_stream_finish(stream, syndromes);
	return DR_OK;
}

void syndrome_add(const struct field *field, uint64_t *syndromes, size_t count,
                  struct syndrome_symbol symbol)
{
	/* Several powers at a time keep the multiplier busy. */
	enum {
		BATCH = 16
	};
	uint64_t powers[BATCH + 1] = { 1 };
	for (size_t i = 1; i <= MIN(count, BATCH); i++)
		powers[i] = field_multiply(field, powers[i / 2],
		                           i == 1 ? symbol.position : powers[i - i / 2]);

	for (size_t j = 0; j < count; j += BATCH) {
		field_add_scaled(field, syndromes + j, powers, symbol.value, MIN(count - j, BATCH));
		symbol.value = field_multiply(field, symbol.value, powers[BATCH]);
	}
}
