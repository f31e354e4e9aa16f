/* Prints the tables of docs/set-reconciliation.md. */
#include <math.h>
#include <stdio.h>
#include <sys/param.h>
#include <time.h>

#include "base/hash.h"
#include "base/tests/require.h"
#include "iblt/tests/trials.h"

static int compare_samples(const void *a, const void *b)
{
	return DR_ORDER(*(const uint64_t *)a, *(const uint64_t *)b);
}

static double percentile(const struct keys *sorted, size_t percent)
{
	size_t rank = sorted->count * percent / 100;
	REQUIRE(rank < sorted->count);
	return (double)sorted->items[rank];
}

static void measure_tables(size_t difference, uint64_t *random)
{
	size_t trials = MIN(MAX(2000000 / difference, 40U), 20000U);
	size_t budget = rateless_cells_for(difference), within_budget = 0, fixed_peeled = 0;
	struct iblt_shape shape = iblt_shape_for(difference, sizeof(uint64_t), 0, 0);
	DR_AUTO(vec_free) struct keys samples = { 0 };
	double sum = 0;
	for (size_t i = 0; i < trials; i++) {
		DR_AUTO(set_pair_free)
		struct set_pair pair =
			set_pair_make(0, difference / 2, (difference + 1) / 2, random);
		size_t cells = trial_rateless(&pair, 1, hash_next(random));
		dr_status fixed = trial_fixed(&pair, &shape);
		REQUIRE(cells && fixed != DR_MALFORMED && vec_push(&samples, cells));
		sum += (double)cells / (double)difference;
		within_budget += cells <= budget;
		fixed_peeled += fixed == DR_OK;
	}
	vec_sort(&samples, compare_samples);
	printf("| %zu | %zu | %.2f | %.0f | %zu | %.1f%% | %zu | %.2f%% |\n", difference, trials,
	       sum / (double)trials, percentile(&samples, 95), budget,
	       100.0 * (double)within_budget / (double)trials, shape.part_count * shape.part_cells,
	       100.0 * (double)fixed_peeled / (double)trials);
}

static void measure_estimator(size_t shared, size_t only_ours, size_t only_theirs, uint64_t *random)
{
	const int trials = 2000;
	double difference = (double)(only_ours + only_theirs), sum = 0, squared_errors = 0;
	DR_AUTO(vec_free) struct keys samples = { 0 };
	for (int i = 0; i < trials; i++) {
		DR_AUTO(set_pair_free)
		struct set_pair pair = set_pair_make(shared, only_ours, only_theirs, random);
		uint64_t estimate = trial_estimate(&pair);
		REQUIRE(vec_push(&samples, estimate));
		sum += (double)estimate / difference;
		squared_errors += pow((double)estimate / difference - 1, 2);
	}
	vec_sort(&samples, compare_samples);
	printf("| %zu | %zu | %.0f | %.2f | %.0f%% | %.2f | %.2f |\n", shared + only_theirs,
	       shared + only_ours, difference, sum / trials, 100 * sqrt(squared_errors / trials),
	       percentile(&samples, 1) / difference, percentile(&samples, 99) / difference);
}

static void measure_speed(size_t difference, uint64_t *random)
{
	DR_AUTO(set_pair_free)
	struct set_pair pair =
		set_pair_make(1000000 - difference / 2, difference / 2, difference / 2, random);
	clock_t start = clock();
	REQUIRE(trial_rateless(&pair, rateless_cells_for(difference), hash_next(random)));
	printf("| %zu | %.0f ms |\n", difference, 1e3 * (double)(clock() - start) / CLOCKS_PER_SEC);
}

int main(void)
{
	uint64_t random = 1;
	puts("| Difference | Trials | Mean cells a key | 95th percentile | `rateless_cells_for` "
	     "| Enough | Fixed cells | Peeled |");
	static const size_t differences[] = { 1,  2,   3,   4,    6,     10,    20,
		                              40, 100, 300, 1000, 10000, 100000 };
	for (size_t i = 0; i < sizeof(differences) / sizeof(*differences); i++)
		measure_tables(differences[i], &random);

	puts("\n| Writer's keys | Reader's keys | Difference | Mean | RMS error | 1st percentile "
	     "| 99th percentile |");
	for (size_t half = 1; half <= 10000; half *= 10)
		measure_estimator(32000 - half, half, half, &random);
	measure_estimator(0, 3000, 1000, &random);
	measure_estimator(500, 20000, 500, &random);

	puts("\n| Difference | CPU time of both sides, a million keys each |");
	for (size_t difference = 10; difference <= 100000; difference *= 100)
		measure_speed(difference, &random);
	return 0;
}
