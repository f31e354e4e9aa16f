#include "base/tests/unit.h"
#include "fsscan/watch/backlog.h"

enum {
	MS = 1000
};

static void add(struct pile *pile, const char *path, uint64_t now_us)
{
	assert_int_equal(pile_add(pile, path, FOCUS_ALL, now_us), DR_OK);
}

static bool gives(struct backlog *backlog, const char *path, uint64_t now_us)
{
	DR_AUTO(focus_free) struct focus due = { 0 };
	bool has_slow;
	assert_int_equal(backlog_take(backlog, now_us, &due, &has_slow), DR_OK);
	return focus_depth(&due, path) == FOCUS_ALL;
}

static void a_save_is_due_after_a_short_pause_and_a_deletion_after_a_long_one(void **state)
{
	(void)state;
	DR_AUTO(backlog_free) struct backlog backlog = { 0 };
	assert_true(backlog_due_us(&backlog) == UINT64_MAX);
	add(&backlog.prompt, "saved", 0);
	add(&backlog.slow, "deleted", 0);
	assert_false(gives(&backlog, "saved", UINT64_C(4) * MS));
	assert_true(gives(&backlog, "saved", UINT64_C(5) * MS));
	assert_int_equal(backlog_due_us(&backlog), 300 * MS);
	assert_true(gives(&backlog, "deleted", backlog_due_us(&backlog)));
	assert_true(backlog_due_us(&backlog) == UINT64_MAX);
}

static void events_without_a_pause_hold_nothing_back_for_long(void **state)
{
	(void)state;
	DR_AUTO(backlog_free) struct backlog backlog = { 0 };
	for (uint64_t now_us = 0; now_us < UINT64_C(5000) * MS; now_us += MS) {
		add(&backlog.prompt, "busy", now_us);
		add(&backlog.slow, "log", now_us);
	}
	assert_int_equal(backlog_due_us(&backlog), 50 * MS);
	assert_true(gives(&backlog, "log", UINT64_C(2000) * MS));
}

static void slow_paths_that_took_long_leave_time_for_saves(void **state)
{
	(void)state;
	DR_AUTO(backlog_free) struct backlog backlog = { 0 };
	const uint64_t now_us = UINT64_C(10000) * MS;
	backlog_rest_after(&backlog, 0, now_us);
	add(&backlog.slow, "image", now_us);
	add(&backlog.prompt, "saved", now_us);
	assert_true(gives(&backlog, "saved", backlog_due_us(&backlog)));
	assert_int_equal(backlog_due_us(&backlog), 4 * now_us);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_save_is_due_after_a_short_pause_and_a_deletion_after_a_long_one),
		cmocka_unit_test(events_without_a_pause_hold_nothing_back_for_long),
		cmocka_unit_test(slow_paths_that_took_long_leave_time_for_saves),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
