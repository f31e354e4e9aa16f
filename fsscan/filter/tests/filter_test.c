#include <stdio.h>
#include <string.h>

#include "base/tests/unit.h"
#include "fsscan/filter.h"

static void add_rule(struct filter *filter, bool include, const char *pattern)
{
	assert_int_equal(filter_add_rule(filter, include, pattern, &(struct dr_error){ 0 }), DR_OK);
}

static void add_listed(struct filter *filter, const char *path)
{
	assert_int_equal(filter_add_listed(filter, path, &(struct dr_error){ 0 }), DR_OK);
}

static void add_ignores(struct filter *filter, const char *folder, const char *text)
{
	assert_int_equal(filter_add_ignore_file(filter, folder, text, strlen(text)), DR_OK);
}

/* Whether a file is admitted. A copy that has crossed the wire must say the same. */
static bool admits(const struct filter *filter, const char *path)
{
	DR_AUTO(buf_free) struct buf wire = { 0 };
	filter_put_rules(filter, &wire);
	filter_put_ignores(filter, &wire);

	DR_AUTO(filter_free) struct filter *copy = filter_new();
	struct cursor in = cursor_over(wire.data, wire.size);
	assert_int_equal(filter_get_rules(copy, &in), DR_OK);
	assert_int_equal(filter_get_ignores(copy, &in), DR_OK);
	assert_int_equal(cursor_finish(&in), DR_OK);
	assert_int_equal(filter_admits(copy, path, false), filter_admits(filter, path, false));
	return filter_admits(filter, path, false);
}

TEST(the_first_matching_rule_decides)
{
	DR_AUTO(filter_free) struct filter *filter = filter_new();
	assert_true(filter_is_empty(filter) && admits(filter, "a.o"));
	add_rule(filter, true, "keep.o");
	add_rule(filter, false, "*.o");
	add_rule(filter, true, "late.o");
	assert_false(filter_is_empty(filter));
	assert_true(admits(filter, "src/keep.o") && admits(filter, "a.c"));
	assert_false(admits(filter, "a.o") || admits(filter, "late.o"));
}

TEST(prefixes_override_and_a_bang_clears)
{
	DR_AUTO(filter_free) struct filter *filter = filter_new();
	add_rule(filter, false, "+ a");
	add_rule(filter, true, "- *");
	assert_true(admits(filter, "a") && admits(filter, ""));
	assert_false(admits(filter, "b"));
	add_rule(filter, false, "!");
	assert_true(admits(filter, "b"));
	assert_int_equal(filter_add_rule(filter, false, "- ", &(struct dr_error){ 0 }), DR_USAGE);
}

TEST(a_list_admits_its_paths_with_what_is_above_and_below)
{
	DR_AUTO(filter_free) struct filter *filter = filter_new();
	filter_start_list(filter);
	assert_false(admits(filter, "a"));
	add_listed(filter, "/a/./b//");
	add_listed(filter, "a/b");
	add_rule(filter, false, "*.o");
	assert_true(admits(filter, "a") && admits(filter, "a/b") && admits(filter, "a/b/c/d"));
	assert_false(admits(filter, "b") || admits(filter, "a/bc") || admits(filter, "a/b/c.o"));
	assert_string_equal(filter_listed(filter, 0), "a/b");
	assert_null(filter_listed(filter, 1));
	assert_int_equal(filter_add_listed(filter, "a/../b", &(struct dr_error){ 0 }), DR_USAGE);
	add_listed(filter, ".");
	assert_true(admits(filter, "b"));
}

TEST(an_excluded_folder_lets_only_listed_paths_through)
{
	DR_AUTO(filter_free) struct filter *filter = filter_new();
	add_listed(filter, "a");
	add_listed(filter, "a/out/deep/keep");
	add_rule(filter, false, "out");
	assert_true(filter_admits(filter, "a/out", true) && admits(filter, "a/other"));
	assert_true(admits(filter, "a/out/deep/keep") && admits(filter, "a/out/deep/keep/x"));
	assert_false(admits(filter, "a/out/x") || admits(filter, "a/out/deep/x"));
	assert_false(admits(filter, "a/out") || admits(filter, "a/out/deep/keep/out"));
}

TEST(a_long_list_keeps_every_path)
{
	DR_AUTO(filter_free) struct filter *filter = filter_new();
	char path[32];
	for (int i = 0; i < 20000; i += 2) {
		(void)snprintf(path, sizeof(path), "%d/%d", i % 100, i / 100);
		add_listed(filter, path);
	}
	for (int i = 0; i < 20000; i++) {
		(void)snprintf(path, sizeof(path), "%d/%d", i % 100, i / 100);
		assert_int_equal(filter_lists(filter, path), i % 2 == 0);
	}
}

TEST(later_and_deeper_ignore_lines_win)
{
	DR_AUTO(filter_free) struct filter *filter = filter_new();
	add_ignores(filter, "a/b", "!*.log\n/top\n");
	add_ignores(filter, "", "*.log\n*.tmp\n!keep.tmp\n");
	add_ignores(filter, "", "!last.log");
	assert_true(admits(filter, "keep.tmp") && admits(filter, "last.log"));
	assert_true(admits(filter, "a/b/c/x.log") && admits(filter, "a/b/c/top"));
	assert_false(admits(filter, "a/x.log") || admits(filter, "a/b/x.tmp"));
	assert_false(admits(filter, "a/b/top") || admits(filter, "a/.git"));
	add_rule(filter, true, "x.tmp");
	assert_true(admits(filter, "a/b/x.tmp"));
}

TEST(ignore_files_may_have_marks_comments_and_stray_spaces)
{
	DR_AUTO(filter_free) struct filter *filter = filter_new();
	add_ignores(filter, "",
	            "\xef\xbb\xbfone\r\n#two\n\n\\#three\nfour  \nfive\\  \n\\!six\n!\n");
	assert_false(admits(filter, "one") || admits(filter, "#three") || admits(filter, "four"));
	assert_false(admits(filter, "five ") || admits(filter, "!six"));
	assert_true(admits(filter, "#two") && admits(filter, "five") && admits(filter, "four "));
}

TEST(patterns_past_the_limits_are_refused)
{
	char pattern[FILTER_MOST_PATTERN_BYTES + 2] = { 0 };
	memset(pattern, 'a', sizeof(pattern) - 1);
	DR_AUTO(filter_free) struct filter *filter = filter_new();
	struct dr_error error = { 0 };
	assert_int_equal(filter_add_rule(filter, false, pattern, &error), DR_LIMIT);
	assert_non_null(strstr(error.cause, "4096"));
	for (int i = 0; i < FILTER_MOST_PATTERNS; i++)
		add_rule(filter, false, "a");
	assert_int_equal(filter_add_ignore_file(filter, "", "b", 1), DR_LIMIT);
}

static dr_status get_rules(const char *wire, size_t bytes)
{
	DR_AUTO(filter_free) struct filter *filter = filter_new();
	struct cursor in = cursor_over(wire, bytes);
	return filter_get_rules(filter, &in);
}

TEST(malformed_rules_are_refused)
{
	static const char good[] = "\1\1\1a\2\2bc";
	for (size_t bytes = 0; bytes < sizeof(good); bytes++)
		assert_int_equal(get_rules(good, bytes), good[bytes] ? DR_MALFORMED : DR_OK);
	assert_int_equal(get_rules("\1\x80\x40\1a\0", 6), DR_MALFORMED); /* an unknown trait */
	assert_int_equal(get_rules("\1\1\1\0\0", 5), DR_MALFORMED);      /* a NUL in a pattern */
	assert_int_equal(get_rules("\0\2\2..", 5), DR_MALFORMED);
	assert_int_equal(get_rules("\xff\xff\xff\xff\x0f", 5), DR_MALFORMED);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_first_matching_rule_decides),
		cmocka_unit_test(prefixes_override_and_a_bang_clears),
		cmocka_unit_test(a_list_admits_its_paths_with_what_is_above_and_below),
		cmocka_unit_test(an_excluded_folder_lets_only_listed_paths_through),
		cmocka_unit_test(a_long_list_keeps_every_path),
		cmocka_unit_test(later_and_deeper_ignore_lines_win),
		cmocka_unit_test(ignore_files_may_have_marks_comments_and_stray_spaces),
		cmocka_unit_test(patterns_past_the_limits_are_refused),
		cmocka_unit_test(malformed_rules_are_refused),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
