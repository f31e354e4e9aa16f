/* Theorem 4.1: the cascade, with CGK-then-IMS as its subroutine. */
#include "base/tests/unit.h"
#include "recon/sketch/tests/sets.h"

static dr_status try_cascade(size_t count, size_t edits, size_t budget, uint64_t seed)
{
	DR_AUTO(set_free) struct set source = { 0 };
	DR_AUTO(set_free) struct set replica = { 0 };
	set_add(&source, count, 100000 / count, &seed);
	set_copy(&replica, &source);
	set_edit(&replica, edits, 1 + random_below(&seed, edits), &seed);
	struct sketch_request request = { .method = sketch_method_named("cascade-cgk"),
		                          .budget = sketch_budget_for(budget, 0) };
	DR_AUTO(buf_free) struct buf message = set_sketch(&source, request);
	return set_try(&message, &replica, &source);
}

/* The theorem promises two in three. */
TEST(succeeds_nine_times_in_ten_within_its_budget)
{
	int successes = 0;
	for (uint64_t seed = 0; seed < 60; seed++)
		successes += try_cascade(seed % 2 ? 100 : 3, 1 + seed % 12, 1 + seed % 12, seed) ==
		             DR_OK;
	assert_in_range(successes, 54, 60);
}

TEST(refuses_a_distant_replica)
{
	for (uint64_t seed = 0; seed < 5; seed++)
		assert_int_equal(try_cascade(20, 400, 2, seed), DR_MISFIT);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(succeeds_nine_times_in_ten_within_its_budget),
		cmocka_unit_test(refuses_a_distant_replica),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
