#include "base/hash.h"
#include "base/tests/unit.h"
#include "docex/exchange/search_tree.h"
#include "docex/exchange/tests/trials.h"

static struct search_terms terms_of(unsigned hash_bits, unsigned most_pieces, uint64_t seed)
{
	return (struct search_terms){ .seed = hash_mix(seed),
		                      .hash_bits = hash_bits,
		                      .most_pieces = most_pieces,
		                      .most_literal_pieces = most_pieces };
}

TEST(the_tree_has_a_node_for_each_distinct_substring)
{
	DR_AUTO(vec_free) struct strands strands = { 0 };
	DR_AUTO(search_tree_free) struct search_tree tree = { .boost = 2 };
	assert_int_equal(strands_of((const uint8_t *)"banana", 6, &strands), DR_OK);
	assert_int_equal(search_tree_reset(&tree, &strands, 0, 5), DR_OK);
	assert_int_equal(search_tree_weigh(&tree), 5);
	const int distinct[] = { 1, 3, 3, 3, 3, 2 };
	for (size_t level = 0; level < COUNT_OF(distinct); level++)
		assert_int_equal(tree.levels.items[level].node_count, distinct[level]);
	assert_int_equal(search_tree_heavy_level(&tree), NO_LEVEL);
	assert_int_equal(search_tree_best_level(&tree), 2); /* parts of 4, 4, 4 and 3 nodes */
}

/* Lemma 3.4 promises 1 - 2^-sqrt(ln n), which is 0.86 here. The sender's string is one piece and a
 * few new bytes, so the search completes in a single piece only if it finds that piece's very end.
 */
TEST(finds_the_longest_prefix_that_occurs_even_with_noisy_hashes)
{
	for (unsigned hash_bits = 2; hash_bits <= 8; hash_bits *= 2) {
		int found = 0;
		for (size_t seed = 0; seed < 100; seed++) {
			DR_AUTO(string_pair_free) struct string_pair pair = { 0 };
			uint64_t random = seed;
			string_append(&pair.old, seed % 3, 3000, &random);
			buf_put(&pair.new, pair.old.data + 7 * seed, 1024 + 10 * seed);
			string_append(&pair.new, STRING_RANDOM, 22,
			              &random); /* one literal piece */
			struct cost cost = trial_search(&pair, terms_of(hash_bits, 1, seed));
			found += cost.succeeded;
			assert_in_range(cost.messages, 1, 2 * 30 * 12);
		}
		if (found < 86)
			fail_msg("%u bits: %d of 100", hash_bits, found);
	}
}

/* Theorem 3.2: at most 10k pieces, and O(k log n) bits. */
TEST(repairs_edits_and_block_moves)
{
	for (size_t seed = 0; seed < 90; seed++) {
		size_t edits = 1 + seed % 4;
		DR_AUTO(string_pair_free)
		struct string_pair pair = string_pair_make(seed % 3, 4000, seed % 5, edits, seed);
		struct cost cost =
			trial_search(&pair, terms_of(seed % 2 ? 2 : 4, 10 * edits, seed));
		if (!cost.succeeded || cost.bytes > 50 * (edits + 1) * bits_needed(4000))
			fail_msg("seed %zu: %zu bytes", seed, cost.bytes);
	}
}

TEST(takes_tiny_and_empty_strings)
{
	for (size_t seed = 0; seed < 400; seed++) {
		DR_AUTO(string_pair_free) struct string_pair pair = { 0 };
		uint64_t random = seed;
		string_append(&pair.old, seed % 3, seed / 20 * 3, &random);
		string_append(&pair.new, seed % 3, seed % 20 * 3, &random);
		assert_true(trial_search(&pair, terms_of(2, 100, seed)).succeeded);
	}
}

TEST(gives_up_on_a_wholly_new_string)
{
	DR_AUTO(string_pair_free) struct string_pair pair = { 0 };
	uint64_t random = 1;
	string_append(&pair.old, STRING_RANDOM, 4000, &random);
	string_append(&pair.new, STRING_RANDOM, 4000, &random);
	struct search_terms terms = terms_of(4, 1000, 1);
	terms.most_literal_pieces = 3;
	struct cost cost = trial_search(&pair, terms);
	assert_false(cost.succeeded);
	assert_in_range(cost.bytes, 1, 250);
}

TEST(refuses_a_long_string_and_a_move_off_the_intervals)
{
	DR_AUTO(search_sender_free) struct search_sender *sender = NULL;
	struct search_terms terms = terms_of(4, 10, 1);
	terms.bytes = SEARCH_MOST_BYTES + 1;
	assert_int_equal(search_sender_new(&terms, NULL, &sender), DR_LIMIT);

	const uint8_t string[100] = { 0 };
	terms.bytes = sizeof(string);
	assert_int_equal(search_sender_new(&terms, string, &sender), DR_OK);
	struct cursor three_to_the_left = cursor_over("", 1);
	assert_int_equal(search_hear(sender, &(struct bit_reader){ .in = &three_to_the_left }),
	                 DR_MALFORMED);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_tree_has_a_node_for_each_distinct_substring),
		cmocka_unit_test(finds_the_longest_prefix_that_occurs_even_with_noisy_hashes),
		cmocka_unit_test(repairs_edits_and_block_moves),
		cmocka_unit_test(takes_tiny_and_empty_strings),
		cmocka_unit_test(gives_up_on_a_wholly_new_string),
		cmocka_unit_test(refuses_a_long_string_and_a_move_off_the_intervals),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
