#include <string.h>

#include "base/hash.h"
#include "base/tests/unit.h"
#include "iblt/tests/trials.h"

static const struct iblt_shape small = {
	.part_count = 3, .part_cells = 8, .key_bytes = 2, .value_bytes = 3, .seed = 1
};

static struct iblt *make(const struct iblt_shape *shape)
{
	struct iblt *table;
	assert_int_equal(iblt_new(shape, &table), DR_OK);
	return table;
}

static void assert_peels_to(struct iblt *table, const char *inserted, const char *deleted)
{
	DR_AUTO(iblt_diff_free) struct iblt_diff diff = { 0 };
	assert_int_equal(iblt_peel(table, &diff), DR_OK);
	assert_int_equal(diff.inserted.size, strlen(inserted));
	assert_memory_equal(diff.inserted.data, inserted, diff.inserted.size);
	assert_int_equal(diff.deleted.size, strlen(deleted));
	assert_memory_equal(diff.deleted.data, deleted, diff.deleted.size);
}

TEST(subtracting_crowded_tables_shows_a_changed_value_with_both_signs)
{
	DR_AUTO(iblt_free) struct iblt *ours = make(&small);
	DR_AUTO(iblt_free) struct iblt *theirs = make(&small);
	for (uint16_t key = 0; key < 10000; key++) {
		iblt_insert(ours, &key, "any");
		iblt_insert(theirs, &key, "any");
	}
	iblt_insert(ours, "id", "new");
	iblt_insert(theirs, "id", "old");
	assert_int_equal(iblt_subtract(ours, theirs), DR_OK);
	assert_peels_to(ours, "idnew", "idold");
}

TEST(adding_tables_unites_them_if_their_shapes_agree)
{
	DR_AUTO(iblt_free) struct iblt *first = make(&small);
	DR_AUTO(iblt_free) struct iblt *second = make(&small);
	iblt_insert(first, "k1", "one");
	iblt_delete(second, "k2", "two");
	assert_int_equal(iblt_add(first, second), DR_OK);
	assert_peels_to(first, "k1one", "k2two");

	struct iblt_shape reseeded = small;
	reseeded.seed++;
	DR_AUTO(iblt_free) struct iblt *third = make(&reseeded);
	assert_int_equal(iblt_add(first, third), DR_USAGE);
}

TEST(the_advised_shape_peels_99_times_in_100_and_is_never_wrong)
{
	const int trials = 1000;
	for (size_t difference = 1; difference < 700; difference += difference / 2 + 1) {
		int stalls = 0;
		for (uint64_t seed = 0; seed < (uint64_t)trials; seed++) {
			uint64_t random = hash_join(difference, seed);
			DR_AUTO(set_pair_free)
			struct set_pair pair = set_pair_make(3, difference / 3,
			                                     difference - difference / 3, &random);
			struct iblt_shape shape = iblt_shape_for(difference, 8, 0, seed);
			dr_status status = trial_fixed(&pair, &shape);
			if (status == DR_MALFORMED)
				fail_msg("wrong for %zu keys, seed %d", difference, (int)seed);
			stalls += status == DR_STALLED;
		}
		if (stalls > trials / 100)
			fail_msg("%d stalls for %zu keys", stalls, difference);
	}
}

TEST(an_overloaded_table_stalls)
{
	for (uint64_t seed = 0, random = 0; seed < 200; seed++) {
		DR_AUTO(set_pair_free) struct set_pair pair = set_pair_make(0, 100, 100, &random);
		struct iblt_shape shape = iblt_shape_for(100, 8, 0, seed);
		assert_int_equal(trial_fixed(&pair, &shape), DR_STALLED);
	}
}

TEST(a_table_crosses_the_wire_whole_or_not_at_all)
{
	DR_AUTO(iblt_free) struct iblt *table = make(&small);
	iblt_insert(table, "k1", "one");
	DR_AUTO(buf_free) struct buf wire = { 0 };
	iblt_write(table, &wire);
	assert_int_equal(wire.size, 12 + 24 * (IBLT_CELL_OVERHEAD_BYTES + 5));
	for (size_t bytes = 0; bytes <= wire.size; bytes++) {
		iblt_free(&table);
		struct cursor in = cursor_over(wire.data, bytes);
		assert_int_equal(iblt_read(&in, &table), bytes < wire.size ? DR_MALFORMED : DR_OK);
	}
	assert_peels_to(table, "k1one", "");
}

/* An entry that is missing from its other cells comes back from them with the other sign. */
TEST(cells_that_refill_each_other_do_not_peel_for_ever)
{
	DR_AUTO(iblt_free) struct iblt *table = make(&small);
	iblt_insert(table, "k1", "one");
	DR_AUTO(buf_free) struct buf wire = { 0 };
	iblt_write(table, &wire);
	size_t part_bytes = small.part_cells * (IBLT_CELL_OVERHEAD_BYTES + 5);
	memset(wire.data + wire.size - part_bytes, 0, part_bytes);

	iblt_free(&table);
	struct cursor in = cursor_over(wire.data, wire.size);
	assert_int_equal(iblt_read(&in, &table), DR_OK);
	DR_AUTO(iblt_diff_free) struct iblt_diff diff = { 0 };
	assert_int_equal(iblt_peel(table, &diff), DR_STALLED);
}

TEST(shapes_past_the_limits_are_refused)
{
	const struct iblt_shape shapes[] = {
		{ 0, 8, 8, 0, 0 },        { IBLT_MOST_PARTS + 1, 8, 8, 0, 0 },
		{ 4, 0, 8, 0, 0 },        { 4, 8, 0, 8, 0 },
		{ 4, 8, 8, SIZE_MAX, 0 }, iblt_shape_for(SIZE_MAX, 8, 0, 0),
	};
	for (size_t i = 0; i < COUNT_OF(shapes); i++) {
		struct iblt *table;
		assert_int_equal(iblt_new(&shapes[i], &table), DR_LIMIT);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(subtracting_crowded_tables_shows_a_changed_value_with_both_signs),
		cmocka_unit_test(adding_tables_unites_them_if_their_shapes_agree),
		cmocka_unit_test(the_advised_shape_peels_99_times_in_100_and_is_never_wrong),
		cmocka_unit_test(an_overloaded_table_stalls),
		cmocka_unit_test(a_table_crosses_the_wire_whole_or_not_at_all),
		cmocka_unit_test(cells_that_refill_each_other_do_not_peel_for_ever),
		cmocka_unit_test(shapes_past_the_limits_are_refused),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
