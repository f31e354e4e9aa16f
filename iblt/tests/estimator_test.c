#include "base/hash.h"
#include "base/tests/unit.h"
#include "iblt/estimator.h"
#include "iblt/tests/trials.h"

static uint64_t estimate(size_t shared, size_t only_ours, size_t only_theirs, uint64_t seed)
{
	uint64_t random = hash_mix(seed);
	DR_AUTO(set_pair_free)
	struct set_pair pair = set_pair_make(shared, only_ours, only_theirs, &random);
	return trial_estimate(&pair);
}

TEST(equal_sets_and_empty_ones_are_exact)
{
	for (size_t size = 0; size < 5000; size += size / 2 + 1) {
		assert_int_equal(estimate(size, 0, 0, size), 0);
		assert_int_equal(estimate(0, size, 0, size), size);
		assert_int_equal(estimate(0, 0, size, size), size);
	}
}

TEST(estimates_are_unbiased_and_within_the_stated_deviation)
{
	const int trials = 500;
	for (size_t half = 1; half <= 1000; half *= 10) {
		double errors = 0, squares = 0;
		for (int seed = 0; seed < trials; seed++) {
			double error = (double)estimate(2000, half, half, seed) / (2.0 * half) - 1;
			errors += error;
			squares += error * error;
		}
		if (errors < -0.03 * trials || errors > 0.03 * trials ||
		    squares > 0.2 * 0.2 * trials)
			fail_msg("%zu keys: bias %f, variance %f", 2 * half, errors / trials,
			         squares / trials);
	}
}

/* The counters that travel are sized for the writer's set, and wrap when the other is far larger.
 */
TEST(lopsided_sets_are_within_a_factor_of_two)
{
	for (size_t ours = 100; ours <= 50000; ours += ours / 2)
		for (uint64_t seed = 0; seed < 20; seed++)
			assert_in_range(estimate(0, ours, 1000, seed), (ours + 1000) / 2,
			                ours + 1000);
}

TEST(a_sketch_of_32000_keys_takes_75_bytes)
{
	struct estimator estimator = { 0 };
	for (uint64_t key = 0; key < 32000; key++)
		estimator_add(&estimator, key);
	DR_AUTO(buf_free) struct buf wire = { 0 };
	estimator_put(&estimator, &wire);
	assert_int_equal(wire.size, 75);

	struct cursor in = cursor_over(wire.data, wire.size - 1);
	estimator_get(&estimator, &in);
	assert_true(cursor_failed(&in));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(equal_sets_and_empty_ones_are_exact),
		cmocka_unit_test(estimates_are_unbiased_and_within_the_stated_deviation),
		cmocka_unit_test(lopsided_sets_are_within_a_factor_of_two),
		cmocka_unit_test(a_sketch_of_32000_keys_takes_75_bytes),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
