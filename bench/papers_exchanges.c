/* Prints, as a table, what each exchange of a single string costs on the same inputs. */
#include <stdio.h>
#include <time.h>

#include "base/hash.h"
#include "docex/descent/descent.h"
#include "docex/exchange/lined_up.h"
#include "docex/exchange/tests/trials.h"

enum {
	TRIALS = 10
};

static struct cost by_ims(const struct string_pair *pair, size_t edits, uint64_t seed)
{
	return trial_subroutine(&ims_subroutine, pair, edits, seed);
}

static struct cost by_lining_up(const struct string_pair *pair, size_t edits, uint64_t seed)
{
	return trial_subroutine(&lined_up_subroutine, pair, edits, seed);
}

static struct cost by_embedding(const struct string_pair *pair, size_t edits, uint64_t seed)
{
	return trial_embedded(pair, 40 * edits * edits, seed);
}

static struct cost by_doubling(const struct string_pair *pair, size_t edits, uint64_t seed)
{
	(void)edits;
	return trial_doubling(pair, false, seed);
}

static struct cost by_estimate(const struct string_pair *pair, size_t edits, uint64_t seed)
{
	(void)edits;
	return trial_doubling(pair, true, seed);
}

static struct cost by_search(const struct string_pair *pair, size_t edits, uint64_t seed)
{
	return trial_search(pair, (struct search_terms){ 0, seed, 4, 10 * edits, 10 * edits });
}

static struct cost by_descent(const struct string_pair *pair, size_t edits, uint64_t seed)
{
	(void)edits;
	return trial_descent(pair, 0, seed);
}

static struct cost by_halving_in_place(const struct string_pair *pair, size_t edits, uint64_t seed)
{
	(void)edits;
	return trial_descent(pair, 1, seed);
}

static struct cost by_halving_in_band(const struct string_pair *pair, size_t edits, uint64_t seed)
{
	return trial_descent(pair, edits + 1, seed);
}

static struct cost by_halving_anywhere(const struct string_pair *pair, size_t edits, uint64_t seed)
{
	(void)edits;
	return trial_descent(pair, DESCENT_ANYWHERE, seed);
}

static const struct exchange {
	const char *name;
	struct cost (*run)(const struct string_pair *pair, size_t edits, uint64_t seed);
	bool takes_shifts;
} exchanges[] = {
	{ "descent, as push tunes it", by_descent, true },
	{ "halving, for Hamming distance", by_halving_in_place, false },
	{ "halving, for edit distance", by_halving_in_band, true },
	{ "halving, for LZ distance", by_halving_anywhere, true },
	{ "IMS", by_ims, true },
	{ "CGK, then IMS", by_lining_up, true },
	{ "CGK, then a Hamming sketch", by_embedding, true },
	{ "noisy search", by_search, true },
	{ "syndromes, doubled", by_doubling, false },
	{ "syndromes, after an estimate", by_estimate, false },
};

static void measure(const struct exchange *exchange, size_t bytes, enum edit_kind kind,
                    size_t edits)
{
	struct cost sum = { 0 };
	int successes = 0;
	clock_t ticks = 0;
	for (uint64_t seed = 0; seed < TRIALS; seed++) {
		DR_AUTO(string_pair_free)
		struct string_pair pair = string_pair_make(STRING_TEXT, bytes, kind, edits, seed);
		clock_t start = clock();
		struct cost cost = exchange->run(&pair, edits, hash_mix(seed));
		ticks += clock() - start;
		sum.bytes += cost.bytes;
		sum.messages += cost.messages;
		successes += cost.succeeded;
	}
	printf("| %zu kB, %zu %s | %s | %zu | %zu | %.1f | %d of %d |\n", bytes / 1000, edits,
	       kind == EDIT_REPLACED ? "bytes replaced" : "edits", exchange->name,
	       sum.bytes / TRIALS, sum.messages / TRIALS,
	       1e3 * (double)ticks / CLOCKS_PER_SEC / TRIALS, successes, TRIALS);
}

int main(void)
{
	static const struct {
		size_t bytes;
		enum edit_kind kind;
	} inputs[] = { { 50000, EDIT_REPLACED }, { 1000000, EDIT_SCATTERED } };
	puts("| Input | Exchange | Bytes | Messages | CPU ms | Succeeded "
	     "|\n|---|---|--:|--:|--:|--:|");
	for (size_t i = 0; i < sizeof(inputs) / sizeof(*inputs); i++)
		for (size_t j = 0; j < sizeof(exchanges) / sizeof(*exchanges); j++)
			if (exchanges[j].takes_shifts || inputs[i].kind == EDIT_REPLACED)
				measure(&exchanges[j], inputs[i].bytes, inputs[i].kind, 4);
	return 0;
}
