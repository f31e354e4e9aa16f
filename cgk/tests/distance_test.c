#include "base/tests/unit.h"
#include "cgk/tests/trials.h"

struct expectation {
	struct trial (*run)(const struct string_pair *pair, uint64_t seed);
	enum edit_kind last_kind;
	double factor; /* that the likely value is off by at most, three times in four */
};

static void check(struct expectation expected)
{
	int trials = 0;
	int misses = 0;
	int far_off = 0;
	for (enum edit_kind kind = 0; kind <= expected.last_kind; kind++) {
		for (size_t edits = 1; edits < 100; edits += edits / 3 + 1, trials++) {
			DR_AUTO(string_pair_free)
			struct string_pair pair =
				string_pair_make(trials % 2, 20000, kind, edits, trials);
			struct trial trial = expected.run(&pair, trials);
			struct estimate estimate = trial.estimate;
			assert_in_range(estimate.likely, estimate.low, estimate.high);
			assert_in_range(trial.sketch_bytes, 1, 2000);
			misses += trial.truth < estimate.low || trial.truth > estimate.high;
			double ratio = (double)estimate.likely / (double)trial.truth;
			far_off += ratio > expected.factor || ratio < 1 / expected.factor;
		}
	}
	if (misses > 1 || 4 * far_off > trials)
		fail_msg("of %d: %d outside the range, %d far off", trials, misses, far_off);
}

TEST(hamming_estimates_are_close)
{
	check((struct expectation){ trial_hamming, EDIT_INSERTED, 1.1 });
}

TEST(the_embedding_alone_bounds_the_edit_distance)
{
	check((struct expectation){ trial_cgk, EDIT_INSERTED, 3 });
}

TEST(edit_estimates_are_within_a_factor_of_two)
{
	check((struct expectation){ trial_edit, EDIT_INSERTED, 2 });
}

TEST(lz_estimates_see_through_moves_and_copies)
{
	check((struct expectation){ trial_lz, EDIT_COPIED, 4 });
}

TEST(only_equal_strings_are_at_zero)
{
	for (enum distance_metric metric = 0; metric < DISTANCE_METRIC_COUNT; metric++) {
		for (size_t bytes = 0; bytes < 3000; bytes = 3 * bytes + 1) {
			DR_AUTO(string_pair_free)
			struct string_pair pair =
				string_pair_make(STRING_SPARSE, bytes, 0, 0, bytes);
			assert_int_equal(trial_distance(metric, &pair, 1).estimate.high, 0);
			buf_put_byte(&pair.new, 0);
			assert_int_equal(trial_distance(metric, &pair, 1).estimate.low, 1);
		}
	}
}

TEST(unrelated_strings_are_far_apart)
{
	DR_AUTO(string_pair_free) struct string_pair pair = { 0 };
	uint64_t random = 1;
	string_append(&pair.old, STRING_RANDOM, 3000, &random);
	string_append(&pair.new, STRING_RANDOM, 3000, &random);
	struct trial trials[] = { trial_hamming(&pair, 1), trial_edit(&pair, 1),
		                  trial_lz(&pair, 1) };
	for (size_t i = 0; i < COUNT_OF(trials); i++) {
		assert_in_range(trials[i].estimate.low, 100, trials[i].truth);
		assert_in_range(trials[i].estimate.high, trials[i].truth, 3000);
	}
}

TEST(the_longest_strings_have_small_sketches_and_longer_ones_are_refused)
{
	for (enum distance_metric metric = 0; metric < DISTANCE_METRIC_COUNT; metric++) {
		struct distance_settings settings = { metric,
			                              .their_bytes = distance_most_bytes(metric) };
		DR_AUTO(distance_sketch_free) struct distance_sketch *sketch = NULL;
		DR_AUTO(buf_free) struct buf message = { 0 };
		assert_int_equal(distance_sketch_new(&settings, &sketch), DR_OK);
		distance_sketch_put(sketch, &message);
		assert_in_range(message.size, 1, DISTANCE_MOST_SKETCH_BYTES);
		struct distance_sketch *refused;
		settings.their_bytes++;
		assert_int_equal(distance_sketch_new(&settings, &refused), DR_LIMIT);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(hamming_estimates_are_close),
		cmocka_unit_test(the_embedding_alone_bounds_the_edit_distance),
		cmocka_unit_test(edit_estimates_are_within_a_factor_of_two),
		cmocka_unit_test(lz_estimates_see_through_moves_and_copies),
		cmocka_unit_test(only_equal_strings_are_at_zero),
		cmocka_unit_test(unrelated_strings_are_far_apart),
		cmocka_unit_test(
			the_longest_strings_have_small_sketches_and_longer_ones_are_refused),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
