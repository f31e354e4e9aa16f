#include <math.h>

#include "base/tests/unit.h"
#include "iblt/hamming/parity.h"

enum {
	TRIALS = 200
};

struct sketches {
	struct parity_shape shape;
	uint8_t a[PARITY_MOST_BYTES], b[PARITY_MOST_BYTES];
};

static struct sketches differing_by(uint64_t difference, uint64_t reach, unsigned width_log,
                                    uint64_t seed)
{
	struct sketches made = { .shape = parity_shape_for(reach, width_log, hash_mix(seed)) };
	for (uint64_t key = 0; key < 500 + difference; key++) {
		if (key < 500 || key % 2)
			parity_add(&made.shape, made.a, key);
		if (key < 500 || key % 2 == 0)
			parity_add(&made.shape, made.b, key);
	}
	return made;
}

TEST(equal_sets_give_zero)
{
	struct sketches made = differing_by(0, 1000, 6, 1);
	assert_int_equal(parity_odd_samples(&made.shape, made.a, made.b), 0);
	assert_int_equal(parity_estimate(&made.shape, made.a, made.b, 3).likely, 0);
}

TEST(estimates_have_the_stated_deviation_and_ranges_hold_the_truth)
{
	for (uint64_t difference = 2; difference <= 20000; difference *= 10) {
		double squares = 0;
		int misses = 0;
		for (uint64_t seed = 0; seed < TRIALS; seed++) {
			struct sketches made = differing_by(difference, 20000, 6, seed);
			struct estimate estimate =
				parity_estimate(&made.shape, made.a, made.b, 2.8);
			squares += pow((double)estimate.likely / (double)difference - 1, 2);
			misses += difference < estimate.low || difference > estimate.high;
		}
		if (sqrt(squares / TRIALS) > 0.2 || misses > 4)
			fail_msg("%d keys: deviation %f, %d misses", (int)difference,
			         sqrt(squares / TRIALS), misses);
	}
}

TEST(a_difference_out_of_reach_has_no_upper_bound)
{
	for (uint64_t seed = 0; seed < 20; seed++) {
		struct sketches made = differing_by(20000, 100, 6, seed);
		struct estimate estimate = parity_estimate(&made.shape, made.a, made.b, 2.8);
		assert_true(estimate.high == UINT64_MAX);
		assert_in_range(estimate.low, 100, 20000);
	}
}

/* Lemma 7, with beta near 1. */
TEST(the_cautious_bound_is_seldom_low_and_mostly_within_a_constant)
{
	const double risk = 0.05;
	const double factor = 3 * 1.07 * log(1 / risk) / (2 * log(2));
	for (uint64_t difference = 5; difference <= 5000; difference *= 10) {
		int low = 0;
		int high = 0;
		for (uint64_t seed = 0; seed < 5 * TRIALS; seed++) {
			struct sketches made = differing_by(difference, 1 << 20, 4, seed);
			uint64_t bound = parity_cautious_bound(&made.shape, made.a, made.b, risk);
			low += bound < difference;
			high += (double)bound > factor * (double)difference;
		}
		if (low > 5 * TRIALS * risk || high > 5 * TRIALS * 0.55)
			fail_msg("%d keys: %d low, %d high", (int)difference, low, high);
	}
}

TEST(a_changed_position_counts_once_and_so_does_an_extra_one)
{
	struct sketches made = { .shape = parity_shape_for(1 << 20, 9, 1) };
	parity_add_string(&made.shape, made.a, 0, (const uint8_t *)"karolin", 7);
	parity_add_string(&made.shape, made.b, 0, (const uint8_t *)"kath", 4);
	parity_add_string(&made.shape, made.b, 4, (const uint8_t *)"rine", 4);
	struct estimate keys = parity_estimate(&made.shape, made.a, made.b, 2.8);
	assert_int_equal(parity_hamming_distance(keys, 7, 8).likely, 4);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(equal_sets_give_zero),
		cmocka_unit_test(estimates_have_the_stated_deviation_and_ranges_hold_the_truth),
		cmocka_unit_test(a_difference_out_of_reach_has_no_upper_bound),
		cmocka_unit_test(the_cautious_bound_is_seldom_low_and_mostly_within_a_constant),
		cmocka_unit_test(a_changed_position_counts_once_and_so_does_an_extra_one),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
