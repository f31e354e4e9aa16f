#include "base/tests/unit.h"

#include "recon/transfer/deltas/timings.h"

static const struct link_terms slow = { 100e3, 250e3 };
static const struct link_terms broadband = { 20e3, 12e6 };
static const struct link_terms lan = { 500, 120e6 };

/* A program of 10 MB that has been built again. */
static const struct workload program = { .old_bytes = 10e6,
	                                 .new_bytes = 10e6,
	                                 .edited_bytes = 2.5e6,
	                                 .ratio = 0.45,
	                                 .spares_probes = true,
	                                 .has_light_coder = true };

TEST(the_coder_gets_lighter_as_the_link_gets_faster)
{
	assert_int_equal(workload_choose_coder(&program, slow, 0), CODER_STRONG);
	assert_int_equal(workload_choose_coder(&program, broadband, 0), CODER_LIGHT);
	assert_int_equal(workload_choose_coder(&program, lan, 0), CODER_NONE);
	assert_true(workload_may_pay(&program, slow));
	assert_false(workload_may_pay(&program, lan));
}

TEST(a_basis_that_the_user_names_gives_a_delta_on_any_link)
{
	struct workload named = program;
	named.is_named = true;
	assert_true(workload_may_pay(&named, lan));
	assert_int_equal(workload_choose_coder(&named, lan, 0), CODER_LIGHT);
	named.has_light_coder = false;
	assert_int_equal(workload_choose_coder(&named, lan, 0), CODER_STRONG);
}

TEST(a_peer_without_the_light_coder_never_gets_it)
{
	struct workload workload = program;
	workload.has_light_coder = false;
	assert_int_equal(workload_choose_coder(&workload, broadband, 0), CODER_NONE);
}

TEST(a_strong_delta_that_is_nearly_done_is_finished)
{
	assert_int_equal(workload_choose_coder(&program, broadband, 3e6), CODER_STRONG);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_coder_gets_lighter_as_the_link_gets_faster),
		cmocka_unit_test(a_basis_that_the_user_names_gives_a_delta_on_any_link),
		cmocka_unit_test(a_peer_without_the_light_coder_never_gets_it),
		cmocka_unit_test(a_strong_delta_that_is_nearly_done_is_finished),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
