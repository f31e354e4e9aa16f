/* Section 6 of Cormode et al.: the descent's settings for Hamming, edit and LZ distance. */
#include <math.h>

#include "base/hash.h"
#include "base/tests/unit.h"
#include "docex/descent/descent.h"
#include "docex/exchange/tests/trials.h"

enum {
	BYTES = 60000,
	LEAF_BYTES = 8
};

/* d marks are found with 2 d log(2n / d) hashes, in a round trip for each halving. */
static void assert_within_bounds(struct cost cost, size_t marks)
{
	assert_true(cost.succeeded);
	assert_in_range(cost.hashes, 1, 2 * (double)marks * log2(2.0 * BYTES / (double)marks));
	assert_in_range(cost.literal_bytes, 0, marks * LEAF_BYTES);
	assert_in_range(cost.messages, 1, 2 * bits_needed(BYTES) + 2);
}

static struct cost descend(enum edit_kind kind, size_t edits, uint64_t reach)
{
	DR_AUTO(string_pair_free)
	struct string_pair pair = string_pair_make(STRING_RANDOM, BYTES, kind, edits, edits);
	return trial_descent(&pair, reach, hash_mix(edits));
}

TEST(the_hamming_search_looks_only_in_place)
{
	for (size_t edits = 1; edits < 200; edits += edits / 2 + 1)
		assert_within_bounds(descend(EDIT_REPLACED, edits, 1), edits);
	struct cost shifted = descend(EDIT_INSERTED, 1, 1);
	assert_true(shifted.succeeded);
	assert_in_range(shifted.literal_bytes, 1000, BYTES);
}

/* The string's end is one more mark, since a short last block is not rolled for. */
TEST(the_edit_search_looks_only_within_its_band)
{
	for (size_t edits = 1; edits < 200; edits += edits / 2 + 1)
		assert_within_bounds(descend(EDIT_SCATTERED, edits, edits + 1), edits + 1);
	assert_in_range(descend(EDIT_INSERTED, 20, 21).literal_bytes, 20, 20 + 3 * LEAF_BYTES);
	assert_in_range(descend(EDIT_INSERTED, 20, 20).literal_bytes, 1000, BYTES);
}

/* A move makes three dividers, and a copy two. A copy of a copy may repeat one. */
TEST(the_lz_search_finds_moved_and_copied_blocks)
{
	for (size_t edits = 1; edits < 30; edits += edits / 2 + 1) {
		assert_within_bounds(descend(EDIT_MOVED, edits, DESCENT_ANYWHERE), 3 * edits + 1);
		assert_within_bounds(descend(EDIT_COPIED, edits, DESCENT_ANYWHERE), 3 * edits + 1);
	}
}

TEST(a_narrower_search_sends_shorter_hashes)
{
	size_t hamming = descend(EDIT_REPLACED, 30, 1).bytes;
	size_t edit = descend(EDIT_REPLACED, 30, 31).bytes;
	assert_true(hamming < edit && edit < descend(EDIT_REPLACED, 30, DESCENT_ANYWHERE).bytes);
}

TEST(each_takes_tiny_and_unrelated_strings)
{
	const uint64_t reaches[] = { 1, 5, DESCENT_ANYWHERE - 1, DESCENT_ANYWHERE };
	for (uint64_t seed = 0; seed < 200; seed++) {
		DR_AUTO(string_pair_free) struct string_pair pair = { 0 };
		uint64_t random = seed;
		string_append(&pair.old, seed % 3, seed % 7 * seed, &random);
		string_append(&pair.new, seed % 3, seed % 5 * seed / 2, &random);
		assert_true(trial_descent(&pair, reaches[seed % 4], seed).succeeded);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_hamming_search_looks_only_in_place),
		cmocka_unit_test(the_edit_search_looks_only_within_its_band),
		cmocka_unit_test(the_lz_search_finds_moved_and_copied_blocks),
		cmocka_unit_test(a_narrower_search_sends_shorter_hashes),
		cmocka_unit_test(each_takes_tiny_and_unrelated_strings),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
