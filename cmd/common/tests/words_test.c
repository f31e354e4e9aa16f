#include "base/tests/unit.h"
#include "cmd/common/words.h"

static void check(const char *command, const char *const *expected)
{
	DR_AUTO(words_free) struct words words = { 0 };
	assert_int_equal(words_split(&words, command), DR_OK);
	size_t count = 0;
	for (; expected[count]; count++)
		assert_string_equal(words.list.items[count], expected[count]);
	assert_int_equal(words.list.count, count);
	assert_null(words.list.items[count]);
}

TEST(words_part_at_spaces_outside_quotes)
{
	check("  ssh  -p 22 ", (const char *[]){ "ssh", "-p", "22", NULL });
	check("ssh -o'A B'\"'c\" ''", (const char *[]){ "ssh", "-oA B'c", "", NULL });
}

TEST(a_doubled_quote_is_the_only_escape)
{
	check("'it''s' a\\ $b", (const char *[]){ "it's", "a\\", "$b", NULL });
}

TEST(an_open_quote_is_refused)
{
	DR_AUTO(words_free) struct words words = { 0 };
	assert_int_equal(words_split(&words, "ssh 'a b"), DR_USAGE);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(words_part_at_spaces_outside_quotes),
		cmocka_unit_test(a_doubled_quote_is_the_only_escape),
		cmocka_unit_test(an_open_quote_is_refused),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
