/* Steps 1 and 2: how many bits each row has lost, and the repair of rows that lost one. */
#include <stdlib.h>
#include <sys/param.h>

#include "docex/codes/multilayer/decoder.h"
#include "docex/codes/multilayer/vt.h"

/* A row, after some deletions in the rows before it. */
struct node {
	bool is_weighed, looks_right, can_lack_one;
	uint8_t barren_below; /* no pattern passes through it with fewer oddities than this */
};

struct walk {
	struct decoder *decoder;
	struct node *nodes;
	uint8_t *pattern; /* V */
};

static void fix_rows(struct walk *walk, size_t oddities_left)
{
	struct decoder *decoder = walk->decoder;
	decoder->search->patterns++;
	if (!decoder_spend(decoder, multilayer_length(decoder->code)))
		return;

	decoder->open_count = 0;
	decoder->knows_open_parity = false;
	for (size_t row = 0, start = 0; row < decoder->code->rows; row++) {
		size_t lost = walk->pattern[row];
		uint8_t *bits = decoder->grid + row * decoder->row_bits;
		memcpy(bits, decoder->received.data + start, decoder->row_bits - lost);
		if (lost == 1)
			vt_restore(bits, decoder->row_bits, decoder->row_syndromes[row]);
		if (lost >= 2)
			decoder->open[decoder->open_count++] =
				(struct open_row){ row, start, lost };
		start += decoder->row_bits - lost;
	}
	decoder_walk_columns(decoder, oddities_left);
}

static struct node weigh_row(struct decoder *decoder, size_t row, size_t lost_before)
{
	const struct multilayer_code *code = decoder->code;
	size_t start = row * decoder->row_bits - lost_before, left = decoder->received.size - start;
	const uint8_t *bits = decoder->received.data + start;
	struct node node = { .is_weighed = true, .can_lack_one = !code->tag_bits };
	node.looks_right = left >= decoder->row_bits &&
	                   vt_syndrome(bits, decoder->row_bits) == decoder->row_syndromes[row] &&
	                   decoder_has_tag(decoder, row, row_tag(code, row, bits));
	if (code->tag_bits && !node.looks_right && left >= decoder->row_bits - 1) {
		memcpy(decoder->line, bits, decoder->row_bits - 1);
		vt_restore(decoder->line, decoder->row_bits, decoder->row_syndromes[row]);
		node.can_lack_one =
			decoder_has_tag(decoder, row, row_tag(code, row, decoder->line));
	}
	return node;
}

/* Returns whether any branch from here reaches the last row. */
static bool descend(struct walk *walk, size_t row, size_t lost_before, size_t oddities_left)
{
	struct decoder *decoder = walk->decoder;
	size_t left = decoder->deletions - lost_before;
	if (row == decoder->code->rows) {
		if (!left)
			fix_rows(walk, oddities_left);
		return !left;
	}

	if (left > (decoder->code->rows - row) * decoder->row_bits)
		return false;
	struct node *node = &walk->nodes[row * (decoder->deletions + 1) + lost_before];
	if (oddities_left < node->barren_below || !decoder_spend(decoder, decoder->deletions))
		return false;
	if (!node->is_weighed)
		*node = weigh_row(decoder, row, lost_before);

	bool bears = false;
	for (size_t lost = 0; lost <= MIN(left, decoder->row_bits); lost++) {
		walk->pattern[row] = lost;
		size_t oddities = lost < 2 ? 0 : 1 + node->looks_right;
		if (may_have_lost(node->looks_right, lost) && (lost != 1 || node->can_lack_one) &&
		    oddities <= oddities_left)
			bears |= descend(walk, row + 1, lost_before + lost,
			                 oddities_left - oddities);
	}
	if (!bears)
		node->barren_below = oddities_left + 1;
	return bears;
}

void decoder_walk_rows(struct decoder *decoder)
{
	size_t rows = decoder->code->rows;
	DR_AUTO(dr_free)
	struct node *nodes = calloc(rows * (decoder->deletions + 1), sizeof(*nodes));
	DR_AUTO(dr_free) uint8_t *pattern = malloc(rows);
	if (nodes && pattern)
		descend(&(struct walk){ decoder, nodes, pattern }, 0, 0,
		        MIN(decoder->search->most_oddities, MULTILAYER_MOST_ODDITIES));
	else
		decoder->status = DR_NO_MEMORY;
}
