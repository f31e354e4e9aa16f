#include "base/tests/unit.h"
#include "cmd/common/arg_value.h"

static const struct arg_option options[] = {
	{ .help = "Heading" },
	{ "verbose", 'v', NULL, "", 0, 0 },
	{ "dry-run", 'n', NULL, "", 0, 0 },
	{ "rsh", 'e', "COMMAND", "", 0, 0 },
	{ "exclude", 0, "PATTERN", "", 0, 0 },
	{ 0 },
};

/* `expected` has "name=value;" for each argument, and then the error. */
static void check(char *const *words, const char *expected)
{
	DR_AUTO(dr_free) char *text = NULL;
	size_t bytes;
	FILE *out = open_memstream(&text, &bytes);
	struct dr_error error = { 0 };
	struct args args = { .options = options, .words = words };
	for (struct arg arg; args_next(&args, &arg, &error);)
		(void)fprintf(out, "%s=%s;", arg.option ? arg.option->name : "",
		              arg.value ? arg.value : "");
	(void)fputs(error.cause, out);
	assert_int_equal(fclose(out), 0);
	assert_string_equal(text, expected);
}

#define WORDS(...) ((char *[]){ __VA_ARGS__, NULL })

TEST(values_are_attached_or_follow)
{
	check(WORDS("--exclude=a=b", "--exclude", "-v", "--exclude="),
	      "exclude=a=b;exclude=-v;exclude=;");
	check(WORDS("-vne", "ssh -p 2", "-vessh"),
	      "verbose=;dry-run=;rsh=ssh -p 2;verbose=;rsh=ssh;");
}

TEST(options_may_follow_operands_until_two_dashes)
{
	check(WORDS("a", "-v", "-", "--", "-n", "--"), "=a;verbose=;=-;=-n;=--;");
}

TEST(a_missing_or_unwanted_value_is_refused)
{
	check(WORDS("-e"), "--rsh needs a value; write --rsh=COMMAND");
	check(WORDS("--verbose=2"), "--verbose takes no value");
}

TEST(a_slip_gets_a_suggestion_and_later_options_still_count)
{
	check(WORDS("--exlcude=x", "-v"),
	      "verbose=;unknown option --exlcude; did you mean --exclude?");
	check(WORDS("--dry"), "unknown option --dry; did you mean --dry-run?");
	check(WORDS("-exclude=x"), "unknown option -exclude=x; did you mean --exclude=x?");
	check(WORDS("--banana"), "unknown option --banana");
}

TEST(a_wrong_choice_lists_the_right_ones)
{
	const char *const choices[] = { "red", "green", "blue", NULL };
	struct dr_error error = { 0 };
	assert_int_equal(arg_choice(&(struct arg){ &options[3], .value = "blue" }, choices, &error),
	                 2);
	assert_int_equal(error.status, DR_OK);
	arg_choice(&(struct arg){ &options[3], .value = "bl" }, choices, &error);
	assert_string_equal(error.cause, "--rsh cannot be 'bl'; give red, green or blue");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(values_are_attached_or_follow),
		cmocka_unit_test(options_may_follow_operands_until_two_dashes),
		cmocka_unit_test(a_missing_or_unwanted_value_is_refused),
		cmocka_unit_test(a_slip_gets_a_suggestion_and_later_options_still_count),
		cmocka_unit_test(a_wrong_choice_lists_the_right_ones),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
