/* Step 4: a row or column that lacks one bit gets it back, which may leave another lacking one. */
#include "docex/codes/multilayer/decoder.h"
#include "docex/codes/multilayer/vt.h"

static size_t lost_at(const struct holes *holes, size_t row, size_t column)
{
	for (size_t i = 0; i < holes->count; i++) {
		if (holes->items[i].row == row && holes->items[i].column == column)
			return holes->items[i].lost;
	}
	return 0;
}

static void lay_out_open_rows(struct decoder *decoder, const struct holes *matrix)
{
	const struct multilayer_code *code = decoder->code;
	for (size_t i = 0; i < decoder->open_count; i++) {
		size_t row = decoder->open[i].row;
		const uint8_t *next = decoder->received.data + decoder->open[i].start;
		for (size_t column = 0; column < code->columns; column++) {
			size_t bits = code->chunk_bits - lost_at(matrix, row, column);
			memcpy(decoder->grid + chunk_start(code, row, column), next, bits);
			next += bits;
		}
	}
}

static bool is_alone(const struct holes *holes, const struct hole *hole, bool in_row)
{
	size_t lost = 0;
	for (const struct hole *other = holes->items; other < holes->items + holes->count;
	     other++) {
		if (in_row ? other->row == hole->row : other->column == hole->column)
			lost += other->lost;
	}
	return lost == 1;
}

/* False if the bit turns out to belong in another chunk. */
static bool restore(struct decoder *decoder, const struct hole *hole, bool in_row)
{
	const struct multilayer_code *code = decoder->code;
	size_t chunks = in_row ? code->columns : code->rows,
	       own = in_row ? hole->column : hole->row;
	uint8_t *next = decoder->line;
	for (size_t i = 0; i < chunks; i++) {
		size_t start = in_row ? chunk_start(code, hole->row, i)
		                      : chunk_start(code, i, hole->column);
		size_t bits = code->chunk_bits - (i == own);
		memcpy(next, decoder->grid + start, bits);
		next += bits;
	}

	uint64_t syndrome = in_row ? decoder->row_syndromes[hole->row]
	                           : decoder->column_syndromes[hole->column];
	struct vt_run run = vt_restore(decoder->line, chunks * code->chunk_bits, syndrome);
	size_t first = own * code->chunk_bits;
	memcpy(decoder->grid + chunk_start(code, hole->row, hole->column), decoder->line + first,
	       code->chunk_bits);
	return run.last >= first && run.first < first + code->chunk_bits;
}

void decoder_correct(struct decoder *decoder, const struct holes *matrix)
{
	if (!decoder_spend(decoder, decoder->open_count * decoder->row_bits))
		return;
	decoder->matrix = matrix;
	lay_out_open_rows(decoder, matrix);

	struct holes holes = *matrix;
	for (size_t i = 0; i < holes.count;) {
		struct hole *hole = &holes.items[i++];
		bool in_column = is_alone(&holes, hole, false);
		if (!in_column && !is_alone(&holes, hole, true))
			continue;
		if (!decoder_spend(decoder, in_column ? decoder->column_bits : decoder->row_bits) ||
		    !restore(decoder, hole, !in_column))
			return;
		*hole = holes.items[--holes.count];
		i = 0;
	}
	decoder->search->corrected++;
	decoder_fill_erasures(decoder, &holes);
}
