#include "base/hash.h"
#include "base/tests/unit.h"
#include "docex/exchange/doubling.h"
#include "docex/exchange/lined_up.h"
#include "docex/exchange/tests/trials.h"

#define PAIR(name, ...)                                                                            \
	DR_AUTO(string_pair_free) struct string_pair name = string_pair_make(__VA_ARGS__)

TEST(an_embedded_sketch_for_the_square_of_the_edits_mostly_does)
{
	for (size_t edits = 1; edits <= 4; edits++) {
		int successes = 0;
		for (int seed = 0; seed < 60; seed++) {
			PAIR(pair, seed % 3, 10000, EDIT_SCATTERED, edits, seed);
			successes +=
				trial_embedded(&pair, 40 * edits * edits, hash_mix(seed)).succeeded;
		}
		assert_in_range(successes, 40, 60);
	}
}

TEST(an_embedded_sketch_of_every_place_always_does)
{
	for (size_t seed = 0; seed < 100; seed++) {
		DR_AUTO(string_pair_free) struct string_pair pair = { 0 };
		uint64_t random = seed;
		string_append(&pair.old, seed % 3, seed / 10 * 7, &random);
		string_append(&pair.new, seed % 3, seed % 10 * 7, &random);
		assert_true(trial_embedded(&pair, 600, seed).succeeded);
	}
}

TEST(an_embedded_sketch_that_is_too_small_is_refused)
{
	PAIR(pair, STRING_TEXT, 10000, EDIT_SCATTERED, 100, 1);
	assert_false(trial_embedded(&pair, 10, 1).succeeded);
}

TEST(doubling_takes_under_four_symbols_a_difference_in_logarithmic_rounds)
{
	static const struct {
		size_t bytes, symbol_bytes;
	} sizes[] = { { 256, 1 }, { 257, 2 }, { 1 << 17, 2 }, { (1 << 17) + 1, 3 } };
	for (size_t i = 0; i < COUNT_OF(sizes); i++) {
		for (size_t edits = 1; edits < 100; edits *= 3) {
			PAIR(pair, STRING_RANDOM, sizes[i].bytes, EDIT_REPLACED, edits, edits);
			struct cost cost = trial_doubling(&pair, false, i);
			assert_true(cost.succeeded);
			assert_in_range(cost.messages, 1, 2 * bits_needed(edits) + 1);
			assert_in_range(cost.bytes, 1, 20 + 4 * edits * sizes[i].symbol_bytes);
		}
	}
}

TEST(with_an_estimate_first_two_messages_mostly_do)
{
	int quick = 0;
	for (int seed = 0; seed < 40; seed++) {
		PAIR(pair, STRING_TEXT, 5000, EDIT_REPLACED, 10, seed);
		struct cost cost = trial_doubling(&pair, true, hash_mix(seed));
		assert_true(cost.succeeded);
		quick += cost.messages == 2;
	}
	assert_in_range(quick, 34, 40);
}

TEST(doubling_takes_other_lengths_and_gives_up_on_a_shift)
{
	PAIR(pair, STRING_RANDOM, 1000, EDIT_REPLACED, 1, 1);
	for (size_t bytes = 0; bytes <= 1000; bytes += 250) {
		pair.new.size = bytes;
		assert_true(trial_doubling(&pair, false, 1).succeeded);
	}
	pair.old.size = 981;
	assert_true(trial_doubling(&pair, false, 1).succeeded);

	PAIR(shifted, STRING_RANDOM, 100000, EDIT_INSERTED, 1, 2);
	assert_false(trial_doubling(&shifted, false, 1).succeeded);
}

TEST(lining_up_repairs_edits_nine_times_in_ten)
{
	int successes = 0;
	for (size_t seed = 0; seed < 300; seed++) {
		size_t edits = 1 + seed % 7;
		size_t bytes = seed % 5 ? seed * seed : seed / 5;
		PAIR(pair, seed % 2, bytes, seed % 3, edits, seed);
		successes += trial_subroutine(&lined_up_subroutine, &pair, edits, hash_mix(seed))
		                     .succeeded;
	}
	assert_in_range(successes, 270, 300);
}

TEST(lining_up_takes_an_empty_string_on_either_side)
{
	DR_AUTO(string_pair_free) struct string_pair pair = { 0 };
	assert_true(trial_subroutine(&lined_up_subroutine, &pair, 1, 1).succeeded);
	buf_put(&pair.new, "sixteen letters.", 16);
	assert_true(trial_subroutine(&lined_up_subroutine, &pair, 16, 1).succeeded);
	struct string_pair reversed = { pair.new, pair.old };
	assert_true(trial_subroutine(&lined_up_subroutine, &reversed, 16, 1).succeeded);
}

TEST(lining_up_fails_cleanly_past_its_budget)
{
	for (size_t seed = 0; seed < 30; seed++) {
		PAIR(pair, STRING_TEXT, 1000 + 3000 * seed, EDIT_SCATTERED, 50, seed);
		assert_false(trial_subroutine(&lined_up_subroutine, &pair, 2, seed).succeeded);
	}
}

/* Theorem 2.2 against Theorem 2.1: k log n bits, where IMS takes k log^2 n. */
TEST(a_lined_up_message_does_not_grow_with_the_string)
{
	size_t shorter, longer, plain;
	struct subroutine_terms terms = { 4, 1 << 20, 1 };
	assert_int_equal(lined_up_subroutine.message_bytes(&terms, &shorter), DR_OK);
	terms.most_bytes = 1 << 30;
	assert_int_equal(lined_up_subroutine.message_bytes(&terms, &longer), DR_OK);
	assert_int_equal(ims_subroutine.message_bytes(&terms, &plain), DR_OK);
	assert_int_equal(longer, shorter);
	assert_in_range(longer, 1, plain * 2 / 3);

	terms = (struct subroutine_terms){ UINT64_MAX, UINT64_MAX, 1 };
	assert_int_equal(lined_up_subroutine.message_bytes(&terms, &longer), DR_LIMIT);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(an_embedded_sketch_for_the_square_of_the_edits_mostly_does),
		cmocka_unit_test(an_embedded_sketch_of_every_place_always_does),
		cmocka_unit_test(an_embedded_sketch_that_is_too_small_is_refused),
		cmocka_unit_test(
			doubling_takes_under_four_symbols_a_difference_in_logarithmic_rounds),
		cmocka_unit_test(with_an_estimate_first_two_messages_mostly_do),
		cmocka_unit_test(doubling_takes_other_lengths_and_gives_up_on_a_shift),
		cmocka_unit_test(lining_up_repairs_edits_nine_times_in_ten),
		cmocka_unit_test(lining_up_takes_an_empty_string_on_either_side),
		cmocka_unit_test(lining_up_fails_cleanly_past_its_budget),
		cmocka_unit_test(a_lined_up_message_does_not_grow_with_the_string),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
