/* The inside of the multilayer decoder. It searches depth first: each step hands one candidate at
 * a time to the next, so no list is ever held. */
#pragma once

#include "base/field.h"
#include "docex/codes/multilayer/multilayer.h"

/* A row that still lacks two bits or more after step 2. */
struct open_row {
	size_t row, start; /* `start` is in the received bits */
	size_t lost;
};

/* An entry of the matrix A that is not zero. */
struct hole {
	size_t row, column, lost;
};

struct holes {
	struct hole items[MULTILAYER_MOST_DELETIONS];
	size_t count;
};

/* What some bits of the erased chunks add to the parity. */
struct equation {
	uint64_t parity[MULTILAYER_MOST_PARITY_WORDS], chunks[MULTILAYER_MOST_DELETIONS];
};

struct column_sums {
	uint64_t weight, tag;
};

struct decoder {
	const struct multilayer_code *code;
	const uint64_t *row_syndromes, *column_syndromes, *parity, *tags;
	struct bytes received;
	struct multilayer_search *search;
	size_t row_bits, column_bits, deletions;
	dr_status status;

	uint8_t *grid; /* the candidate; a chunk that lacks bits has the rest at its start */
	struct open_row open[MULTILAYER_MOST_DELETIONS / 2];
	size_t open_count;
	const struct holes *matrix; /* A, as step 3 gave it */
	bool knows_open_parity;     /* few patterns get far enough to need it */
	uint64_t open_parity[MULTILAYER_MOST_PARITY_WORDS]; /* what the open rows must add up to */

	/* Room to work in. */
	uint8_t *line;
	struct column_sums *closed; /* over the rows that are not open */
	struct equation *equations;
};

/* Whether the search is to go on after this much more work. */
bool decoder_spend(struct decoder *decoder, uint64_t steps);

static inline bool decoder_is_open(const struct decoder *decoder, size_t row)
{
	size_t i = 0;
	while (i < decoder->open_count && decoder->open[i].row != row)
		i++;
	return i < decoder->open_count;
}

/* `line` counts the rows, then the columns. */
static inline bool decoder_has_tag(const struct decoder *decoder, size_t line, uint64_t tag)
{
	return !decoder->code->tag_bits || decoder->tags[line] == tag;
}

static inline size_t chunk_start(const struct multilayer_code *code, size_t row, size_t column)
{
	return (row * code->columns + column) * code->chunk_bits;
}

/* The rule of steps 1 and 3. Deletions are taken to lie as late as they can, so a line that has
 * one never looks right. */
static inline bool may_have_lost(bool looks_right, size_t lost)
{
	return lost != (looks_right ? 1 : 0);
}

void decoder_walk_rows(struct decoder *decoder);                                 /* steps 1 and 2 */
void decoder_walk_columns(struct decoder *decoder, size_t oddities_left);        /* step 3 */
void decoder_correct(struct decoder *decoder, const struct holes *matrix);       /* step 4 */
void decoder_fill_erasures(struct decoder *decoder, const struct holes *erased); /* steps 5 and 6 */

size_t parity_word_count(const struct multilayer_code *code);

/* Equation 7: the Reed-Solomon code has chunk i at x^i. */
static inline uint64_t parity_position(const struct field *field, size_t chunk)
{
	return field_power(field, 2, chunk);
}

/* Adds a chunk with this value to `parity`. A chunk's first bit is its most significant. */
void parity_add(const struct multilayer_code *code, size_t chunk, uint64_t value, uint64_t *parity);
void parity_add_row(const struct multilayer_code *code, const uint8_t *bits, size_t row,
                    uint64_t *parity);

uint64_t column_syndrome(const struct multilayer_code *code, const uint8_t *bits, size_t column);

/* Each takes just the bits in question. A line's tag is the XOR of its chunks'. */
uint64_t chunk_tag(const struct multilayer_code *code, size_t row, size_t column,
                   const uint8_t *bits);
uint64_t row_tag(const struct multilayer_code *code, size_t row, const uint8_t *bits);
