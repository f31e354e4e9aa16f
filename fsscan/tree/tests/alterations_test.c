#include "base/tests/unit.h"
#include "fsscan/tree/accounts.h"
#include "fsscan/tree/chmod.h"

static uint32_t changed(const char *text, bool is_folder, uint32_t mode)
{
	assert_true(chmod_apply(text, is_folder, 022, &mode));
	return mode;
}

TEST(modes_change_item_by_item)
{
	assert_int_equal(changed("D755,F640", true, 0700), 0755);
	assert_int_equal(changed("D755,F640", false, 0777), 0640);
	assert_int_equal(changed("ug+w,Fo-r", false, 0444), 0660);
	assert_int_equal(changed("Dg+s,+t", true, 0755), 03755);
	assert_int_equal(changed("g=u", false, 0640), 0660);
}

TEST(an_item_without_a_class_heeds_the_umask)
{
	assert_int_equal(changed("+w", false, 0444), 0644);
	assert_int_equal(changed("a+w", false, 0444), 0666);
}

TEST(a_capital_x_is_for_folders_and_programs)
{
	assert_int_equal(changed("a+X", false, 0644), 0644);
	assert_int_equal(changed("a+X", false, 0744), 0755);
	assert_int_equal(changed("a+X", true, 0600), 0711);
}

TEST(ill_formed_modes_are_refused)
{
	const char *texts[] = { "u", "q+w", "u+q", "DF755", "77777", "8", "u+w,,g+w" };
	for (size_t i = 0; i < sizeof(texts) / sizeof(*texts); i++)
		assert_false(chmod_apply(texts[i], false, 0, &(uint32_t){ 0 }));
}

static bool matches(const char *text, uint32_t id, const char *name)
{
	struct id_rule rule;
	assert_true(id_rule_next(&text, &rule));
	return id_rule_matches(&rule, id, name);
}

TEST(id_rules_match_numbers_ranges_and_names)
{
	assert_true(matches("0-99:nobody", 99, "x") && !matches("0-99:nobody", 100, "x"));
	assert_true(matches("7:8", 7, "") && !matches("7:8", 70, "7"));
	assert_true(matches("w*:admin", 1, "www") && !matches("w*:admin", 1, "root"));
	assert_true(matches(":nobody", 1, "") && !matches(":nobody", 1, "named"));
	assert_true(id_rules_are_valid("a:b,*:c"));
	assert_false(id_rules_are_valid("a:b,c") || id_rules_are_valid("a:"));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(modes_change_item_by_item),
		cmocka_unit_test(an_item_without_a_class_heeds_the_umask),
		cmocka_unit_test(a_capital_x_is_for_folders_and_programs),
		cmocka_unit_test(ill_formed_modes_are_refused),
		cmocka_unit_test(id_rules_match_numbers_ranges_and_names),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
