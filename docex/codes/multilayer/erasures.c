/* Steps 5 and 6: chunks that still lack bits are erased and solved for from the parity, and each
 * solution is held against all the other constraints. A random code, and a Reed-Solomon code with
 * too few checks, go through Gaussian elimination, which finds every solution. */
#include "docex/codes/multilayer/decoder.h"
#include "docex/codes/multilayer/vt.h"
#include "iblt/syndrome/syndrome.h"

enum {
	STEPS_PER_CHECK = 2048 /* what solving takes, for each Reed-Solomon check */
};

/* The decoder's equations: from the front those that have a pivot, and from the back those whose
 * parity is zero. */
struct system {
	const struct holes *erased;
	struct equation *equations;
	size_t rank, size;
};

static void add_equation(struct equation *to, const struct equation *from)
{
	for (size_t i = 0; i < MULTILAYER_MOST_PARITY_WORDS; i++)
		to->parity[i] ^= from->parity[i];
	for (size_t i = 0; i < MULTILAYER_MOST_DELETIONS; i++)
		to->chunks[i] ^= from->chunks[i];
}

static size_t first_word(const struct equation *equation)
{
	size_t word = 0;
	while (word < MULTILAYER_MOST_PARITY_WORDS && !equation->parity[word])
		word++;
	return word;
}

/* Returns whether the parity has become zero. A pivot is the lowest bit of the first word. */
static bool eliminate(const struct system *system, struct equation *equation)
{
	for (const struct equation *known = system->equations;
	     known < system->equations + system->rank; known++) {
		size_t word = first_word(known);
		if (equation->parity[word] & known->parity[word] & -known->parity[word])
			add_equation(equation, known);
	}
	return first_word(equation) == MULTILAYER_MOST_PARITY_WORDS;
}

static void set_up(const struct multilayer_code *code, struct system *system)
{
	size_t free_start = system->size;
	for (size_t i = 0; i < system->erased->count; i++) {
		const struct hole *hole = &system->erased->items[i];
		for (unsigned bit = 0; bit < code->chunk_bits; bit++) {
			struct equation equation = { 0 };
			equation.chunks[i] = UINT64_C(1) << bit;
			parity_add(code, hole->row * code->columns + hole->column,
			           equation.chunks[i], equation.parity);
			size_t place = eliminate(system, &equation) ? --free_start : system->rank++;
			system->equations[place] = equation;
		}
	}
}

static void write_chunks(struct decoder *decoder, const struct holes *erased,
                         const uint64_t *values)
{
	const struct multilayer_code *code = decoder->code;
	for (size_t i = 0; i < erased->count; i++) {
		uint8_t *bits = decoder->grid +
		                chunk_start(code, erased->items[i].row, erased->items[i].column);
		for (unsigned bit = code->chunk_bits; bit--;)
			*bits++ = values[i] >> bit & 1;
	}
}

static bool row_is_sound(const struct decoder *decoder, const struct open_row *open)
{
	const uint8_t *bits = decoder->grid + open->row * decoder->row_bits;
	if (vt_syndrome(bits, decoder->row_bits) != decoder->row_syndromes[open->row])
		return false;

	const uint8_t *received = decoder->received.data + open->start;
	size_t found = 0, count = decoder->row_bits - open->lost;
	for (size_t i = 0; i < decoder->row_bits && found < count; i++)
		found += bits[i] == received[found];
	return found == count;
}

/* The other rows have been checked by steps 1 and 2, and the other columns by step 3. */
static bool meets_constraints(struct decoder *decoder)
{
	for (size_t i = 0; i < decoder->open_count; i++) {
		if (!decoder_spend(decoder, decoder->row_bits) ||
		    !row_is_sound(decoder, &decoder->open[i]))
			return false;
	}
	for (size_t i = 0; i < decoder->matrix->count; i++) {
		size_t column = decoder->matrix->items[i].column;
		if (!decoder_spend(decoder, decoder->column_bits) ||
		    column_syndrome(decoder->code, decoder->grid, column) !=
		            decoder->column_syndromes[column])
			return false;
	}
	return true;
}

static void try_solution(struct decoder *decoder, const struct holes *erased,
                         const uint64_t *values)
{
	write_chunks(decoder, erased, values);
	if (meets_constraints(decoder) &&
	    decoder_spend(decoder, multilayer_length(decoder->code) / 8))
		decoder->search->accepted =
			decoder->search->accept(decoder->search->context, decoder->grid);
}

/* Tries `solution` plus each sum of the free equations from `next` on. */
static void try_sums(struct decoder *decoder, const struct system *system, size_t next,
                     struct equation solution)
{
	if (next == system->size) {
		try_solution(decoder, system->erased, solution.chunks);
	} else if (decoder_spend(decoder, 1)) {
		try_sums(decoder, system, next + 1, solution);
		add_equation(&solution, &system->equations[next]);
		try_sums(decoder, system, next + 1, solution);
	}
}

static void solve_by_elimination(struct decoder *decoder, const struct holes *erased,
                                 struct equation wanted)
{
	struct system system = { erased, decoder->equations, 0,
		                 erased->count * decoder->code->chunk_bits };
	if (!decoder_spend(decoder, system.size * system.size))
		return;
	set_up(decoder->code, &system);
	if (eliminate(&system, &wanted))
		try_sums(decoder, &system, system.rank, wanted);
}

static void solve_reed_solomon(struct decoder *decoder, const struct holes *erased,
                               struct equation wanted)
{
	const struct multilayer_code *code = decoder->code;
	struct field field = field_of(code->chunk_bits);
	DR_AUTO(vec_free) struct syndrome_symbols symbols = { 0 };
	if (!decoder_spend(decoder, STEPS_PER_CHECK * parity_word_count(code)))
		return;
	if (!vec_reserve(&symbols, erased->count)) {
		decoder->status = DR_NO_MEMORY;
		return;
	}
	for (const struct hole *hole = erased->items; symbols.count < erased->count; hole++)
		symbols.items[symbols.count++].position =
			parity_position(&field, hole->row * code->columns + hole->column);

	dr_status status =
		syndrome_decode(&field, wanted.parity, parity_word_count(code), &symbols);
	if (status == DR_NO_MEMORY)
		decoder->status = status;
	if (status != DR_OK || symbols.count > erased->count)
		return;
	for (size_t i = 0; i < erased->count; i++)
		wanted.chunks[i] = symbols.items[i].value;
	try_solution(decoder, erased, wanted.chunks);
}

static void find_open_parity(struct decoder *decoder)
{
	const struct multilayer_code *code = decoder->code;
	memcpy(decoder->open_parity, decoder->parity,
	       parity_word_count(code) * sizeof(*decoder->parity));
	for (size_t row = 0; row < code->rows; row++) {
		if (!decoder_is_open(decoder, row))
			parity_add_row(code, decoder->grid, row, decoder->open_parity);
	}
	decoder->knows_open_parity = true;
}

void decoder_fill_erasures(struct decoder *decoder, const struct holes *erased)
{
	const struct multilayer_code *code = decoder->code;
	if (!decoder_spend(decoder, 16 * decoder->open_count * decoder->row_bits))
		return;
	if (!decoder->knows_open_parity)
		find_open_parity(decoder);

	struct equation wanted = { 0 };
	write_chunks(decoder, erased, wanted.chunks);
	memcpy(wanted.parity, decoder->open_parity, sizeof(wanted.parity));
	for (size_t i = 0; i < decoder->open_count; i++)
		parity_add_row(code, decoder->grid, decoder->open[i].row, wanted.parity);
	if (code->parity == MULTILAYER_REED_SOLOMON && erased->count <= parity_word_count(code))
		solve_reed_solomon(decoder, erased, wanted);
	else
		solve_by_elimination(decoder, erased, wanted);
}
