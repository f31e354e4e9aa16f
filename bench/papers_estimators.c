/* Prints, as a table, how near each distance estimator comes to the true distance.
 *
 *     papers_estimators [OLD NEW]...
 *
 * Each pair of files makes one trial of a further row. */
#include <sys/param.h>
#include <time.h>

#include "base/tests/require.h"
#include "base/vec.h"
#include "cgk/tests/trials.h"

enum {
	TRIALS = 40,
	STRING_BYTES = 100000
};

struct tally {
	VEC(double) ratios, widths;
	VEC(double) distances, sketch_bytes;
	size_t hits;
};

static void tally_free(struct tally *tally)
{
	vec_free(&tally->ratios);
	vec_free(&tally->widths);
	vec_free(&tally->distances);
	vec_free(&tally->sketch_bytes);
}

static void tally_add(struct tally *tally, struct trial trial)
{
	struct estimate estimate = trial.estimate;
	REQUIRE(vec_push(&tally->ratios, (double)estimate.likely / (double)trial.truth));
	REQUIRE(vec_push(&tally->widths, (double)estimate.high / (double)MAX(estimate.low, 1U)));
	REQUIRE(vec_push(&tally->distances, (double)trial.truth));
	REQUIRE(vec_push(&tally->sketch_bytes, (double)trial.sketch_bytes));
	tally->hits += estimate.low <= trial.truth && trial.truth <= estimate.high;
}

static int by_value(const void *a, const void *b)
{
	return DR_ORDER(*(const double *)a, *(const double *)b);
}

static double quantile(double *values, size_t count, double share)
{
	qsort(values, count, sizeof(*values), by_value);
	return values[(size_t)(share * (double)(count - 1) + 0.5)];
}

static void print_row(const char *estimator, const char *input, struct tally *tally)
{
	size_t count = tally->ratios.count;
	printf("| %s | %s | %.0f | %.2f (%.2f to %.2f) | %.3g | %zu of %zu | %.0f |\n", estimator,
	       input, quantile(tally->distances.items, count, 0.5),
	       quantile(tally->ratios.items, count, 0.5), quantile(tally->ratios.items, count, 0.1),
	       quantile(tally->ratios.items, count, 0.9), quantile(tally->widths.items, count, 0.5),
	       tally->hits, count, quantile(tally->sketch_bytes.items, count, 0.5));
}

static void slurp(const char *path, struct buf *contents)
{
	FILE *file = fopen(path, "rb");
	REQUIRE(file);
	for (int byte; (byte = getc(file)) != EOF;)
		buf_put_byte(contents, (uint8_t)byte);
	REQUIRE(!contents->failed && fclose(file) == 0);
}

static const struct estimator {
	const char *name;
	struct trial (*run)(const struct string_pair *pair, uint64_t seed);
	struct {
		enum edit_kind kind;
		size_t edits;
	} inputs[6];
} estimators[] = {
	{ "hamming",
	  trial_hamming,
	  { { EDIT_REPLACED, 3 }, { EDIT_REPLACED, 100 }, { EDIT_REPLACED, 10000 } } },
	{ "CGK alone",
	  trial_cgk,
	  { { EDIT_SCATTERED, 3 },
	    { EDIT_SCATTERED, 100 },
	    { EDIT_SCATTERED, 3000 },
	    { EDIT_INSERTED, 100 } } },
	{ "edit",
	  trial_edit,
	  { { EDIT_SCATTERED, 3 },
	    { EDIT_SCATTERED, 100 },
	    { EDIT_SCATTERED, 3000 },
	    { EDIT_REPLACED, 100 },
	    { EDIT_INSERTED, 100 },
	    { EDIT_MOVED, 3 } } },
	{ "lz",
	  trial_lz,
	  { { EDIT_SCATTERED, 3 },
	    { EDIT_SCATTERED, 100 },
	    { EDIT_SCATTERED, 3000 },
	    { EDIT_INSERTED, 3000 },
	    { EDIT_MOVED, 10 },
	    { EDIT_COPIED, 10 } } },
};

static void measure(const struct estimator *estimator, enum edit_kind kind, size_t edits)
{
	static const char *const kinds[] = { "scattered edits", "bytes replaced",
		                             "bytes inserted at one place", "blocks moved",
		                             "blocks copied" };
	DR_AUTO(tally_free) struct tally tally = { 0 };
	for (uint64_t seed = 0; seed < TRIALS; seed++) {
		DR_AUTO(string_pair_free)
		struct string_pair pair =
			string_pair_make(STRING_TEXT, STRING_BYTES, kind, edits, seed);
		tally_add(&tally, estimator->run(&pair, seed));
	}
	char input[64];
	(void)snprintf(input, sizeof(input), "%zu %s", edits, kinds[kind]);
	print_row(estimator->name, input, &tally);
}

static void measure_files(const struct estimator *estimator, char *const *paths)
{
	DR_AUTO(tally_free) struct tally tally = { 0 };
	for (uint64_t seed = 0; paths[0] && paths[1]; paths += 2, seed++) {
		DR_AUTO(string_pair_free) struct string_pair pair = { 0 };
		slurp(paths[0], &pair.old);
		slurp(paths[1], &pair.new);
		if (!strings_equal(&pair.old, &pair.new))
			tally_add(&tally, estimator->run(&pair, seed));
	}
	if (tally.ratios.count)
		print_row(estimator->name, "real files", &tally);
}

static void print_speeds(void)
{
	enum {
		BYTES = 16000000
	};
	static const char *const names[DISTANCE_METRIC_COUNT] = { "edit", "hamming", "lz" };
	DR_AUTO(string_pair_free)
	struct string_pair pair = string_pair_make(STRING_TEXT, BYTES, EDIT_SCATTERED, 1, 1);
	for (enum distance_metric metric = 0; metric < DISTANCE_METRIC_COUNT; metric++) {
		clock_t start = clock();
		size_t sketch_bytes = trial_distance(metric, &pair, 1).sketch_bytes;
		double seconds = (double)(clock() - start) / CLOCKS_PER_SEC / 2;
		printf("%s, 16 MB: %zu bytes, %.0f MB a CPU second at each end\n", names[metric],
		       sketch_bytes, BYTES / 1e6 / seconds);
	}
}

int main(int argc, char **argv)
{
	puts("| Estimator | Input | True distance | Estimate / truth | High / low | In range | "
	     "Bytes |\n"
	     "|---|---|--:|---|--:|--:|--:|");
	for (size_t i = 0; i < sizeof(estimators) / sizeof(*estimators); i++) {
		const struct estimator *estimator = &estimators[i];
		size_t most = sizeof(estimator->inputs) / sizeof(*estimator->inputs);
		for (size_t j = 0; j < most && estimator->inputs[j].edits; j++)
			measure(estimator, estimator->inputs[j].kind, estimator->inputs[j].edits);
		if (argc > 1)
			measure_files(estimator, argv + 1);
	}
	print_speeds();
	return 0;
}
