/* Step 3: which chunks of the open rows have lost the bits. It is the tree of step 1 again, with a
 * level for each column. The deletions in earlier columns say where each row's chunk starts. */
#include <stdlib.h>
#include <sys/param.h>

#include "docex/codes/multilayer/decoder.h"
#include "docex/codes/multilayer/vt.h"

struct walk {
	struct decoder *decoder;
	size_t placed[MULTILAYER_MOST_DELETIONS / 2]; /* deletions so far, in each open row */
	struct holes matrix;

	/* For each column and value of `placed`: no matrix passes with fewer oddities than this.
	 */
	uint8_t *barren_below;
	size_t states;
};

struct branch {
	size_t column, oddities_left;
	bool looks_right;
	uint8_t lost[MULTILAYER_MOST_DELETIONS / 2]; /* in this column, by open row */
};

/* What is left of the open rows' chunks in one column. */
struct remains {
	const uint8_t *bits[MULTILAYER_MOST_DELETIONS / 2];
	uint64_t shortfall; /* of the column's weight, against its syndrome */
};

static bool descend(struct walk *walk, size_t column, size_t oddities_left);

/* False if a chunk would run past the end of the received bits. */
static bool find_remains(const struct walk *walk, const struct branch *branch,
                         struct remains *remains)
{
	const struct decoder *decoder = walk->decoder;
	size_t chunk_bits = decoder->code->chunk_bits;
	uint64_t sum = decoder->closed[branch->column].weight, modulus = decoder->column_bits + 1;
	for (size_t i = 0; i < decoder->open_count; i++) {
		const struct open_row *open = &decoder->open[i];
		size_t end = open->start + (branch->column + 1) * chunk_bits - walk->placed[i];
		size_t count = chunk_bits - branch->lost[i];
		if (end > decoder->received.size)
			return false;
		remains->bits[i] = decoder->received.data + (end - count);
		sum += vt_weigh(remains->bits[i], count, open->row * chunk_bits);
	}
	remains->shortfall =
		(decoder->column_syndromes[branch->column] + modulus - sum % modulus) % modulus;
	return true;
}

/* Whether the lost bits can make up the shortfall, if those of earlier rows add `least` to `most`.
 * A zero adds up to the ones of its chunk. A one adds at least those and the place of the chunk's
 * first bit, and at most the place of its last. For one lost bit, this is the test of step 4. */
static bool can_make_up(const struct decoder *decoder, const struct branch *branch,
                        const struct remains *remains, size_t index, uint64_t least, uint64_t most)
{
	uint64_t modulus = decoder->column_bits + 1;
	if (index == decoder->open_count)
		return (remains->shortfall + modulus - least % modulus) % modulus <= most - least;

	size_t chunk_bits = decoder->code->chunk_bits, lost = branch->lost[index];
	size_t skipped = decoder->open[index].row * chunk_bits;
	size_t ones = lost ? vt_count_ones(remains->bits[index], chunk_bits - lost) : 0;
	for (size_t zeros = lost;; zeros--) {
		if (can_make_up(decoder, branch, remains, index + 1, least, most + zeros * ones))
			return true;
		if (!zeros)
			return false;
		least += skipped + ++ones;
		most += skipped + chunk_bits;
	}
}

static bool column_looks_right(const struct walk *walk, const struct branch *branch)
{
	const struct decoder *decoder = walk->decoder;
	struct remains remains;
	if (!find_remains(walk, branch, &remains) || remains.shortfall)
		return false;
	uint64_t tag = decoder->closed[branch->column].tag;
	for (size_t i = 0; i < decoder->open_count; i++)
		tag ^= chunk_tag(decoder->code, decoder->open[i].row, branch->column,
		                 remains.bits[i]);
	return decoder_has_tag(decoder, decoder->code->rows + branch->column, tag);
}

static bool may_end_column(const struct walk *walk, const struct branch *branch, size_t total)
{
	struct remains remains;
	size_t steps = 2 * (walk->decoder->open_count + 1) * walk->decoder->code->chunk_bits;
	if (!decoder_spend(walk->decoder, steps) || !may_have_lost(branch->looks_right, total))
		return false;
	return !total || !walk->decoder->search->looks_ahead ||
	       (find_remains(walk, branch, &remains) &&
	        can_make_up(walk->decoder, branch, &remains, 0, 0, 0));
}

/* Tries each number of deletions for the open rows from `index` on, in one column. */
static bool spread(struct walk *walk, struct branch branch, size_t index, size_t total)
{
	struct decoder *decoder = walk->decoder;
	if (index == decoder->open_count)
		return may_end_column(walk, &branch, total) &&
		       descend(walk, branch.column + 1,
		               branch.oddities_left - (branch.looks_right && total));

	const struct open_row *open = &decoder->open[index];
	size_t left = open->lost - walk->placed[index];
	size_t room_later =
		(decoder->code->columns - 1 - branch.column) * decoder->code->chunk_bits;
	size_t most = branch.looks_right && !branch.oddities_left ? 0 : decoder->code->chunk_bits;
	bool bears = false;
	for (size_t lost = left - MIN(left, room_later); lost <= MIN(left, most); lost++) {
		if (lost)
			walk->matrix.items[walk->matrix.count++] =
				(struct hole){ open->row, branch.column, lost };
		branch.lost[index] = lost;
		walk->placed[index] += lost;
		bears |= spread(walk, branch, index + 1, total + lost);
		walk->placed[index] -= lost;
		walk->matrix.count -= lost != 0;
	}
	return bears;
}

/* Returns whether any branch from here reaches the last column. */
static bool descend(struct walk *walk, size_t column, size_t oddities_left)
{
	struct decoder *decoder = walk->decoder;
	if (column == decoder->code->columns) {
		decoder->search->matrices++;
		decoder_correct(decoder, &walk->matrix);
		return true;
	}

	size_t state = 0;
	for (size_t i = 0; i < decoder->open_count; i++)
		state = state * (decoder->open[i].lost + 1) + walk->placed[i];
	uint8_t *barren_below = &walk->barren_below[column * walk->states + state];
	if (oddities_left < *barren_below)
		return false;

	struct branch branch = { .column = column, .oddities_left = oddities_left };
	branch.looks_right = column_looks_right(walk, &branch);
	bool bears = spread(walk, branch, 0, 0);
	if (!bears)
		*barren_below = oddities_left + 1;
	return bears;
}

static void weigh_closed_rows(struct decoder *decoder)
{
	const struct multilayer_code *code = decoder->code;
	memset(decoder->closed, 0, code->columns * sizeof(*decoder->closed));
	for (size_t row = 0; row < code->rows; row++) {
		if (decoder_is_open(decoder, row))
			continue;
		for (size_t column = 0; column < code->columns; column++) {
			const uint8_t *bits = decoder->grid + chunk_start(code, row, column);
			decoder->closed[column].weight +=
				vt_weigh(bits, code->chunk_bits, row * code->chunk_bits);
			decoder->closed[column].tag ^= chunk_tag(code, row, column, bits);
		}
	}
}

void decoder_walk_columns(struct decoder *decoder, size_t oddities_left)
{
	size_t states = 1;
	for (size_t i = 0; i < decoder->open_count; i++)
		states *= decoder->open[i].lost + 1;
	DR_AUTO(dr_free) uint8_t *barren_below = calloc(decoder->code->columns, states);
	if (!barren_below) {
		decoder->status = DR_NO_MEMORY;
		return;
	}
	weigh_closed_rows(decoder);
	struct walk walk = { .decoder = decoder, .barren_below = barren_below, .states = states };
	descend(&walk, 0, oddities_left);
}
