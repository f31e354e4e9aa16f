#include "base/tests/unit.h"
#include "cmd/sync/link/place.h"

static void check(const char *text, const char *user, const char *host, const char *path)
{
	struct place place;
	struct dr_error error = { 0 };
	assert_int_equal(place_parse(text, &place, &error), DR_OK);
	assert_string_equal(place.user, user);
	assert_string_equal(place.host, host);
	assert_string_equal(place.path, path);
}

TEST(a_slash_before_the_colon_keeps_a_path_local)
{
	check("./a:b", "", "", "./a:b");
	check("me@home", "", "", "me@home");
	check("[x]/y:z", "", "", "[x]/y:z");
}

TEST(user_host_and_path_are_told_apart)
{
	check("web:~/a b", "", "web", "~/a b");
	check("me@web:/a@b:c", "me", "web", "/a@b:c");
	check("me@example.org@web:.", "me@example.org", "web", ".");
	check("user@[::1]:dir", "user", "::1", "dir");
	check("[fe80::1%eth0]:[a]:b", "", "fe80::1%eth0", "[a]:b");
}

TEST(unclear_places_are_refused)
{
	static const char *const texts[] = {
		"",         "web:",   ":a",     "@web:a", "me@:a",       "-oX=y:a",       "me@-x:a",
		"-l@web:a", "[-x]:a", "[::1:a", "::1:a",  "web::module", "rsync://web/a", "a\nb:c"
	};
	for (size_t i = 0; i < COUNT_OF(texts); i++) {
		struct place place;
		assert_int_equal(place_parse(texts[i], &place, &(struct dr_error){ 0 }), DR_USAGE);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_slash_before_the_colon_keeps_a_path_local),
		cmocka_unit_test(user_host_and_path_are_told_apart),
		cmocka_unit_test(unclear_places_are_refused),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
