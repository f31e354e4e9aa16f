/* A dynamic block's header, in three parts: the code lengths, the runs that spell them, and the
 * lengths of the runs' own code. Each is either just what zlib would write, or coded in detail. */
#include <sys/param.h>

#include "docex/codecs/deflate/corrections.h"
#include "docex/codecs/deflate/huffman.h"

enum part {
	LITERALS,
	DISTANCES,
	RUNS,
	RUN_LENGTHS,
};

enum {
	MOST_RUN_BITS = 7
};

static bool as_predicted(struct corrector *corrector, enum part part, bool same)
{
	return mixer_flag(corrector->mixer, CONTEXTS(FIX_TABLE_PART, part, part, part), same);
}

/* A list of code lengths, from which a header may drop those at the end that are zero. */
struct listing {
	enum part part;
	unsigned least_count, most_count, most_bits;
	uint8_t predicted[DEFLATE_LITERALS];
};

static void correct_listing(struct corrector *corrector, const struct listing *listing,
                            uint8_t *lengths, unsigned *count)
{
	const uint8_t *predicted = listing->predicted;
	unsigned usual = listing->most_count;
	while (usual > listing->least_count && !predicted[usual - 1])
		usual--;
	bool same = !corrector->arith->decoding && *count == usual &&
	            memcmp(lengths, predicted, usual) == 0;
	if (as_predicted(corrector, listing->part, same)) {
		*count = usual;
		memcpy(lengths, predicted, usual);
		return;
	}

	unsigned spare = listing->most_count - listing->least_count;
	*count = listing->least_count +
	         mixer_symbol(corrector->mixer,
	                      CONTEXTS(FIX_TABLE_SIZE, listing->part, both(listing->part, usual)),
	                      bits_needed(spare), *count - listing->least_count);
	unsigned last = 0;
	for (unsigned i = 0; i < *count; i++) {
		uint64_t known = predicted[i] << 2 | listing->part;
		unsigned change = mixer_symbol(corrector->mixer,
		                               CONTEXTS(FIX_LENGTH, predicted[i] != 0, known,
		                                        both(known, last),
		                                        both(known, i ? lengths[i - 1] : 0)),
		                               bits_needed(listing->most_bits),
		                               (lengths[i] - predicted[i]) & listing->most_bits);
		lengths[i] = (uint8_t)((predicted[i] + change) & listing->most_bits);
		last = change;
	}
}

static void correct_lengths(struct corrector *corrector, struct deflate_block *block)
{
	uint32_t literals[DEFLATE_LITERALS] = { [DEFLATE_END_SYMBOL] = 1 };
	uint32_t distances[DEFLATE_DISTANCES] = { 0 };
	for (size_t i = 0; i < block->tokens.count; i++) {
		struct token token = block->tokens.items[i];
		literals[spell_length(token).symbol]++;
		if (token.length > 1)
			distances[spell_distance(token).symbol]++;
	}

	struct deflate_tables *tables = &block->tables;
	struct listing listing = { LITERALS, 257, DEFLATE_LITERALS, DEFLATE_MOST_BITS, { 0 } };
	huffman_lengths(literals, DEFLATE_LITERALS, DEFLATE_MOST_BITS, listing.predicted);
	correct_listing(corrector, &listing, tables->lengths, &tables->literal_count);
	listing = (struct listing){ DISTANCES, 1, DEFLATE_DISTANCES, DEFLATE_MOST_BITS, { 0 } };
	huffman_lengths(distances, DEFLATE_DISTANCES, DEFLATE_MOST_BITS, listing.predicted);
	correct_listing(corrector, &listing, tables->lengths + tables->literal_count,
	                &tables->distance_count);
}

/* zlib takes the longest run, within one of the two lists. */
static struct length_run predict_run(const struct deflate_tables *tables, unsigned at)
{
	unsigned start = at < tables->literal_count ? 0 : tables->literal_count;
	unsigned end = tables->literal_count + (start ? tables->distance_count : 0);
	uint8_t length = tables->lengths[at];
	unsigned count = 1;
	while (count < (length ? 6 : 138) && at + count < end &&
	       tables->lengths[at + count] == length)
		count++;
	if (count < 3 || (length && (at == start || tables->lengths[at - 1] != length)))
		return (struct length_run){ length, 1 };
	return (struct length_run){ (uint8_t)(length ? 16 : 17 + (count >= 11)), (uint8_t)count };
}

static bool run_equal(struct length_run a, struct length_run b)
{
	return a.symbol == b.symbol && a.count == b.count;
}

static bool runs_are_usual(const struct deflate_tables *tables)
{
	for (unsigned i = 0, at = 0; i < tables->run_count; at += tables->runs[i++].count) {
		if (!run_equal(tables->runs[i], predict_run(tables, at)))
			return false;
	}
	return true;
}

static struct length_run correct_run(struct corrector *corrector, struct length_run predicted,
                                     uint8_t length, struct length_run run)
{
	/* 0: as predicted; 1: a single length; 2 to 4: a run. */
	unsigned kind = run.symbol < 16 ? 1 : run.symbol - 14U;
	kind = mixer_symbol(corrector->mixer,
	                    CONTEXTS(FIX_RUN, predicted.count == 1, predicted.symbol,
	                             both(predicted.symbol, predicted.count)),
	                    3, run_equal(run, predicted) ? 0 : kind);
	if (!kind || !arith_require(corrector->arith, kind <= 4))
		return predicted;
	if (kind == 1)
		return (struct length_run){ length, 1 };
	run.symbol = (uint8_t)(kind + 14);
	struct spelling spelling = spell_run(run);
	run.count = (uint8_t)(run.count - spelling.extra +
	                      arith_plain(corrector->arith, spelling.extra_bits, spelling.extra));
	return run;
}

static void correct_runs(struct corrector *corrector, struct deflate_tables *tables)
{
	bool usual = as_predicted(corrector, RUNS,
	                          !corrector->arith->decoding && runs_are_usual(tables));
	tables->run_count = 0;
	for (unsigned at = 0; at < tables->literal_count + tables->distance_count;) {
		struct length_run *run = &tables->runs[tables->run_count++];
		struct length_run predicted = predict_run(tables, at);
		*run = usual ? predicted
		             : correct_run(corrector, predicted, tables->lengths[at], *run);
		at += run->count;
	}
}

static void correct_run_lengths(struct corrector *corrector, struct deflate_tables *tables)
{
	uint32_t frequencies[DEFLATE_RUN_SYMBOLS] = { 0 };
	for (unsigned i = 0; i < tables->run_count; i++)
		frequencies[tables->runs[i].symbol]++;
	uint8_t by_symbol[DEFLATE_RUN_SYMBOLS];
	huffman_lengths(frequencies, DEFLATE_RUN_SYMBOLS, MOST_RUN_BITS, by_symbol);

	struct listing listing = { RUN_LENGTHS, 4, DEFLATE_RUN_SYMBOLS, MOST_RUN_BITS, { 0 } };
	uint8_t listed[DEFLATE_RUN_SYMBOLS];
	for (unsigned i = 0; i < DEFLATE_RUN_SYMBOLS; i++) {
		listing.predicted[i] = by_symbol[deflate_run_order[i]];
		listed[i] = tables->run_lengths[deflate_run_order[i]];
	}
	correct_listing(corrector, &listing, listed, &tables->run_symbol_count);
	for (unsigned i = 0; i < DEFLATE_RUN_SYMBOLS; i++)
		tables->run_lengths[deflate_run_order[i]] =
			i < tables->run_symbol_count ? listed[i] : 0;
}

void correct_tables(struct corrector *corrector, struct deflate_block *block)
{
	correct_lengths(corrector, block);
	correct_runs(corrector, &block->tables);
	correct_run_lengths(corrector, &block->tables);
}
