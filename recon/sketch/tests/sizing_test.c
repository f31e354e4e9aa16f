#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <string.h>

#include <cmocka.h>

#include "recon/sketch/tests/sets.h"

static struct sketch_head head_of(const struct buf *message)
{
	struct cursor in = cursor_over(message->data, message->size);
	struct sketch_head head;
	sketch_head_get(&in, &head);
	assert_false(cursor_failed(&in));
	return head;
}

static void add_random(struct set *set, size_t count, size_t bytes, uint64_t *random)
{
	while (count--) {
		set_add(set, 1, 0, random);
		string_splice(&set->members.items[set->members.count - 1].content, 0, 0, bytes,
		              random);
	}
}

static void the_default_is_the_smallest(void **state)
{
	(void)state;
	static const struct {
		size_t count, bytes, edits;
		const char *method;
	} cases[] = { { 2000, 100, 20, "hybrid" },
		      { 1, 200000, 20, "hybrid" },
		      { 10000, 0, 1, "ims" },
		      { 5, 100, 100, "plain" } };
	for (size_t i = 0; i < sizeof(cases) / sizeof(*cases); i++) {
		uint64_t random = i;
		DR_AUTO(set_free) struct set source = { 0 };
		add_random(&source, cases[i].count, cases[i].bytes, &random);
		struct sketch_request request = { .budget = sketch_budget_for(cases[i].edits, 0) };
		DR_AUTO(buf_free) struct buf best = set_sketch(&source, request);
		for (size_t index = 0; index < 4; index++) {
			request.method = sketch_method_at(index);
			DR_AUTO(buf_free) struct buf other = set_sketch(&source, request);
			assert_in_range(best.size, 0, other.size);
		}
		assert_string_equal(sketch_method_name(head_of(&best).method), cases[i].method);
	}
}

/* In the worst case for the tables, each run of new bytes straddles two blocks of every size. */
static void a_budget_covers_edits_at_the_borders_of_blocks(void **state)
{
	(void)state;
	uint64_t random = 1;
	DR_AUTO(set_free) struct set source = { 0 };
	DR_AUTO(set_free) struct set replica = { 0 };
	add_random(&source, 1, 21 * 4096, &random);
	set_copy(&replica, &source);
	size_t prefix_bytes = strlen(source.members.items[0].name) + 1;
	for (size_t i = 1; i <= 20; i++)
		string_splice(&replica.members.items[0].content, i * 4096 - prefix_bytes - 1, 2, 2,
		              &random);
	struct sketch_request request = { .budget = sketch_budget_for(20, 40) };
	DR_AUTO(buf_free) struct buf message = set_sketch(&source, request);
	assert_int_equal(set_try(&message, &replica, &source), DR_OK);
}

static void a_replica_as_near_as_the_sample_is_repaired(void **state)
{
	(void)state;
	for (uint64_t seed = 0; seed < 20; seed++) {
		uint64_t random = seed;
		DR_AUTO(set_free) struct set source = { 0 };
		DR_AUTO(set_free) struct set sample = { 0 };
		add_random(&source, 100, 300 + seed * 100, &random);
		add_random(&source, 5, 30000, &random);
		set_copy(&sample, &source);
		set_edit(&sample, 50, 5 + seed, &random);
		set_remove(&sample, random_below(&random, 100));
		const struct documents *samples[] = { set_documents(&sample) };
		struct sketch_request request = { .samples = samples, .sample_count = 1 };
		DR_AUTO(buf_free) struct buf message = set_sketch(&source, request);
		assert_in_range(message.size, 0, 20000);

		for (size_t spread = 1; spread <= 50; spread += 7) {
			DR_AUTO(set_free) struct set replica = { 0 };
			set_copy(&replica, &source);
			set_edit(&replica, 50, spread, &random);
			set_remove(&replica, random_below(&random, 100));
			if (set_try(&message, &replica, &source) != DR_OK)
				fail_msg("seed %ju, spread %zu", (uintmax_t)seed, spread);
		}
	}
}

/* Without block moves, the second sample is much further away than it measures. */
static void the_budget_grows_until_every_sample_is_repaired(void **state)
{
	(void)state;
	uint64_t random = 2;
	DR_AUTO(set_free) struct set source = { 0 };
	DR_AUTO(set_free) struct set near = { 0 };
	DR_AUTO(set_free) struct set far = { 0 };
	add_random(&source, 3, 3000, &random);
	set_copy(&near, &source);
	set_copy(&far, &source);
	set_edit(&near, 1, 1, &random);
	string_splice(&far.members.items[0].content, 0, 0, 5000, &random);
	const struct documents *samples[] = { set_documents(&near), set_documents(&far) };
	struct sketch_request request = { sketch_method_named("cascade-fast"), .samples = samples,
		                          .sample_count = 2 };
	DR_AUTO(buf_free) struct buf message = set_sketch(&source, request);
	assert_int_equal(set_try(&message, &near, &source), DR_OK);
	assert_int_equal(set_try(&message, &far, &source), DR_OK);
}

static void a_budget_past_the_limits_is_refused_or_sent_plain(void **state)
{
	(void)state;
	uint64_t random = 3;
	DR_AUTO(set_free) struct set source = { 0 };
	add_random(&source, 2, 1000, &random);
	uint64_t most = SKETCH_MOST_BUDGET / 2;
	struct sketch_request request = { .budget = sketch_budget_for(most, most) };
	DR_AUTO(buf_free) struct buf message = set_sketch(&source, request);
	assert_string_equal(sketch_method_name(head_of(&message).method), "plain");

	struct dr_error error = { 0 };
	request.method = sketch_method_named("cascade");
	assert_int_equal(sketch_make(set_documents(&source), &request, &message, &error), DR_LIMIT);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_default_is_the_smallest),
		cmocka_unit_test(a_budget_covers_edits_at_the_borders_of_blocks),
		cmocka_unit_test(a_replica_as_near_as_the_sample_is_repaired),
		cmocka_unit_test(the_budget_grows_until_every_sample_is_repaired),
		cmocka_unit_test(a_budget_past_the_limits_is_refused_or_sent_plain),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
