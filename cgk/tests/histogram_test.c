#include <string.h>
#include <sys/param.h>

#include "base/bits.h"
#include "base/tests/unit.h"
#include "cgk/histogram.h"
#include "cgk/parsing.h"
#include "cgk/tests/strings.h"

struct census {
	size_t cores[PARSING_LEVELS];
	uint64_t sum_of_names;
};

static void count_core(void *context, unsigned level, uint64_t name)
{
	struct census *census = context;
	census->cores[level]++;
	census->sum_of_names += name;
}

static struct census parse(const struct buf *string, size_t piece_bytes)
{
	struct census census = { 0 };
	struct parser parser = { .seed = 1, .context = &census, .found = count_core };
	for (size_t done = 0; done < string->size; done += piece_bytes)
		parser_add(&parser, string->data + done, MIN(piece_bytes, string->size - done));
	parser_finish(&parser);
	return census;
}

TEST(each_level_has_a_half_to_a_third_of_the_cores_below)
{
	/* Without runs, which count as cores of their own. */
	DR_AUTO(buf_free) struct buf string = { 0 };
	uint64_t random = 1;
	for (size_t i = 0; i < 50000; i++)
		buf_put_byte(&string, (uint8_t)(hash_next(&random) % 64 * 4 + i % 4));
	struct census census = parse(&string, 777);
	assert_int_equal(census.sum_of_names, parse(&string, 50000).sum_of_names);
	assert_int_equal(census.cores[0], string.size);
	size_t level = 1;
	for (; census.cores[level]; level++)
		assert_in_range(census.cores[level], census.cores[level - 1] / 3,
		                (census.cores[level - 1] + 1) / 2);
	assert_int_equal(census.cores[level - 1], 1);
}

TEST(parses_tiny_and_periodic_strings)
{
	DR_AUTO(buf_free) struct buf string = { 0 };
	assert_int_equal(parse(&string, 1).cores[0], 0);
	buf_put_byte(&string, 0);
	assert_int_equal(parse(&string, 1).cores[1], 0);
	while (string.size < 30000)
		buf_put_byte(&string, string.size % 3);
	assert_int_equal(parse(&string, 100).cores[6], 0);
}

static uint64_t transform_distance(const struct string_pair *pair, uint64_t seed)
{
	size_t most_bytes = MAX(pair->old.size, pair->new.size);
	DR_AUTO(histogram_free) struct histogram *old = histogram_new(most_bytes, seed);
	DR_AUTO(histogram_free) struct histogram *new = histogram_new(most_bytes, seed);
	histogram_add(old, pair->old.data, pair->old.size);
	histogram_add(new, pair->new.data, pair->new.size);
	histogram_finish(old);
	histogram_finish(new);
	return histogram_difference(old, new);
}

/* Theorem 10. A move is two operations, and neither a move nor a copy may cost its length. */
TEST(the_transform_follows_the_lz_distance_within_a_logarithm)
{
	const size_t bytes = 20000;
	for (int input = 0; input < 3 * 5 * 3; input++) {
		size_t edits = (size_t[]){ 1, 6, 40 }[input % 3];
		enum edit_kind kind = input / 3 % 5;
		DR_AUTO(string_pair_free)
		struct string_pair pair = string_pair_make(input / 15, bytes, kind, edits, input);
		size_t operations = kind == EDIT_MOVED ? 2 * edits : edits;
		uint64_t distance = transform_distance(&pair, input);
		size_t pieces = exact_lz_pieces(&pair.new, &pair.old);
		if (distance < pieces || distance > 12 * operations * bits_needed(bytes))
			fail_msg("input %d: %d, for %zu pieces", input, (int)distance, pieces);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(each_level_has_a_half_to_a_third_of_the_cores_below),
		cmocka_unit_test(parses_tiny_and_periodic_strings),
		cmocka_unit_test(the_transform_follows_the_lz_distance_within_a_logarithm),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
