#include "base/tests/unit.h"
#include "iblt/row.h"
#include "iblt/tests/trials.h"

static size_t cells_to_reconcile(size_t difference, size_t batch_cells, uint64_t seed)
{
	uint64_t random = hash_join(difference, seed);
	size_t only_ours = hash_next(&random) % (difference + 1);
	DR_AUTO(set_pair_free)
	struct set_pair pair = set_pair_make(5, only_ours, difference - only_ours, &random);
	size_t cells = trial_rateless(&pair, batch_cells, seed);
	if (!cells)
		fail_msg("wrong for %zu keys, seed %d", difference, (int)seed);
	return cells;
}

TEST(one_cell_settles_no_difference_or_one)
{
	for (uint64_t seed = 0; seed < 200; seed++)
		assert_int_equal(cells_to_reconcile(seed % 2, 1, seed), 1);
}

/* About 1.7 cells a key at a difference of 10, tending to 1.35. */
TEST(the_overhead_is_the_papers_and_the_advice_mostly_suffices)
{
	static const struct {
		size_t difference, trials, most_percent;
	} cases[] = { { 2, 2000, 180 },
		      { 4, 2000, 185 },
		      { 10, 2000, 178 },
		      { 100, 500, 148 },
		      { 1000, 200, 139 } };
	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		size_t difference = cases[i].difference, trials = cases[i].trials;
		size_t total = 0, sufficed = 0;
		for (uint64_t seed = 0; seed < trials; seed++) {
			size_t cells = cells_to_reconcile(difference, 1, seed);
			total += cells;
			sufficed += cells <= rateless_cells_for(difference);
		}
		assert_in_range(100 * total / (trials * difference), 130, cases[i].most_percent);
		assert_in_range(100 * sufficed / trials, 92, 99);
	}
}

TEST(batches_need_no_more_cells_than_single_steps)
{
	for (uint64_t seed = 0; seed < 100; seed++) {
		size_t needed = cells_to_reconcile(50, 1, seed), batch = seed + 2;
		assert_int_equal(cells_to_reconcile(50, batch, seed),
		                 (needed + batch - 1) / batch * batch);
	}
}

/* At this size, crowded cells look pure by chance. */
TEST(a_large_difference_comes_out_right)
{
	assert_in_range(cells_to_reconcile(100000, 1000, 1), 134000, 138000);
}

TEST(a_key_lands_in_cell_i_with_probability_2_over_i_plus_2)
{
	enum {
		KEYS = 200000
	};
	unsigned hits[100] = { 0 };
	for (uint64_t key = 0; key < KEYS; key++)
		for (uint32_t i = 0; i < COUNT_OF(hits); i = row_next(row_salt(key, 7), i))
			hits[i]++;
	for (unsigned i = 0; i < COUNT_OF(hits); i++) {
		int64_t expected = 2 * KEYS / (i + 2), error = hits[i] - expected;
		assert_true(error * error < 16 * expected); /* four standard deviations */
	}
}

/* The cells are part of the wire protocol. The digest comes from the formulas in the docs. */
TEST(cells_are_the_same_on_every_platform)
{
	uint64_t items[] = { 1, 2, 3, UINT64_MAX };
	struct keys keys = { .items = items, .count = COUNT_OF(items) };
	DR_AUTO(rateless_free) struct rateless *table = rateless_new(&keys, 42);
	DR_AUTO(buf_free) struct buf wire = { 0 };
	assert_int_equal(rateless_write(table, 1000, &wire), DR_OK);
	uint64_t digest = 0;
	for (size_t i = 0; i < wire.size; i++)
		digest = digest * 257 + wire.data[i];
	assert_int_equal(digest, 0x409c29d049d41916);
}

TEST(broken_cells_and_too_many_are_refused)
{
	struct keys none = { 0 };
	DR_AUTO(rateless_free) struct rateless *table = rateless_new(&none, 0);
	struct cursor in = cursor_over("", 0);
	assert_int_equal(rateless_read(table, &in), DR_STALLED);
	in = cursor_over("twelve bytes", 12);
	assert_int_equal(rateless_read(table, &in), DR_MALFORMED);
	in = cursor_over((uint8_t[RATELESS_CELL_BYTES]){ 0 }, RATELESS_CELL_BYTES);
	assert_int_equal(rateless_read(table, &in), DR_MALFORMED);

	DR_AUTO(rateless_free) struct rateless *writer = rateless_new(&none, 0);
	assert_int_equal(rateless_write(writer, RATELESS_MOST_CELLS + 1, &(struct buf){ 0 }),
	                 DR_LIMIT);
	assert_int_equal(rateless_cells_for(SIZE_MAX), RATELESS_MOST_CELLS);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(one_cell_settles_no_difference_or_one),
		cmocka_unit_test(the_overhead_is_the_papers_and_the_advice_mostly_suffices),
		cmocka_unit_test(batches_need_no_more_cells_than_single_steps),
		cmocka_unit_test(a_large_difference_comes_out_right),
		cmocka_unit_test(a_key_lands_in_cell_i_with_probability_2_over_i_plus_2),
		cmocka_unit_test(cells_are_the_same_on_every_platform),
		cmocka_unit_test(broken_cells_and_too_many_are_refused),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
