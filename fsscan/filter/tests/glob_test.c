#include <string.h>

#include "base/tests/unit.h"
#include "fsscan/filter/glob.h"

static bool matches(enum glob_dialect dialect, const char *pattern, const char *path,
                    bool is_folder)
{
	struct arena arena = { 0 };
	struct glob glob;
	assert_true(glob_compile(&glob, dialect, pattern, strlen(pattern), &arena));
	struct glob_subject subject = glob_subject_of(path, strlen(path), is_folder);
	bool matched = glob_matches(&glob, &subject);
	arena_free(&arena);
	return matched;
}

enum {
	NEITHER = 0,
	RSYNC = 1 << GLOB_RSYNC,
	GIT = 1 << GLOB_GIT,
	BOTH = RSYNC | GIT,
};

/* A path that ends in a slash is a folder. */
static const struct {
	const char *pattern, *path;
	int dialects;
} examples[] = {
	{ "*.o", "src/main.o", BOTH },
	{ "*.o", "main.o/x", NEITHER },
	{ "/a", "a", BOTH },
	{ "/a", "b/a", NEITHER },
	{ "a/", "b/a/", BOTH },
	{ "a/", "b/a", NEITHER },
	{ "a/b", "x/a/b", RSYNC },
	{ "a/b", "xa/b", NEITHER },
	{ "a/*", "a/b/c", NEITHER },
	{ "a?b", "a/b", NEITHER },
	{ "**/a", "a", BOTH },
	{ "a/**", "a/", NEITHER },
	{ "a/**", "a/b/c", BOTH },
	{ "a/**/b", "a/b", GIT },
	{ "a/**/b", "a/x/y/b", BOTH },
	{ "a**b", "ax/yb", RSYNC },
	{ "a/***", "a/", RSYNC },
	{ "a/***", "a", NEITHER },
	{ "a/***", "a/b/c", BOTH },
	{ "[a-c]", "b", BOTH },
	{ "[!a-c]", "b", NEITHER },
	{ "[^a-c]", "\xff", BOTH },
	{ "[]]", "]", BOTH },
	{ "[a-]", "-", BOTH },
	{ "/a[!x]b", "a/b", NEITHER },
	{ "[[:digit:][:upper:]]", "Q", BOTH },
	{ "[[:alpha:]]", "\xe9", NEITHER },
	{ "[[:nothing:]]", "n", NEITHER },
	{ "[a", "[a", NEITHER },
	{ "a\\b", "a\\b", RSYNC },
	{ "a\\b", "ab", GIT },
	{ "\\*", "*", BOTH },
	{ "\\*", "a", NEITHER },
	{ "*\\", "a\\", NEITHER },
};

TEST(each_dialect_reads_patterns_as_its_tool_does)
{
	for (size_t i = 0; i < COUNT_OF(examples); i++) {
		char path[16] = { 0 };
		size_t length = strlen(examples[i].path);
		bool is_folder = examples[i].path[length - 1] == '/';
		memcpy(path, examples[i].path, length - is_folder);
		int found = matches(GLOB_RSYNC, examples[i].pattern, path, is_folder) * RSYNC |
		            matches(GLOB_GIT, examples[i].pattern, path, is_folder) * GIT;
		if (found != examples[i].dialects)
			fail_msg("%s on %s gives %d", examples[i].pattern, examples[i].path, found);
	}
}

/* What rsync's wildcards mean, by trying every way to match. */
static bool matches_slowly(const char *pattern, const char *path)
{
	if (*pattern == '*') {
		size_t stars = strspn(pattern, "*");
		return matches_slowly(pattern + stars, path) ||
		       (*path && (*path != '/' || stars > 1) && matches_slowly(pattern, path + 1));
	}
	if (!*pattern || !*path)
		return *pattern == *path;
	return (*pattern == '?' ? *path != '/' : *pattern == *path) &&
	       matches_slowly(pattern + 1, path + 1);
}

/* Steps `text` through all strings over `letters`, shortest first. It starts as all zeros. */
static size_t next_string(char *text, const char *letters)
{
	size_t i = 0;
	for (; text[i] && !strchr(letters, text[i])[1]; i++)
		text[i] = letters[0];
	text[i] = *(text[i] ? strchr(letters, text[i]) + 1 : letters);
	return strlen(text);
}

static void compare_on_short_paths(const char *anchored)
{
	struct arena arena = { 0 };
	struct glob glob;
	assert_true(glob_compile(&glob, GLOB_RSYNC, anchored, strlen(anchored), &arena));
	for (char path[8] = ""; next_string(path, "ab/") <= 6;) {
		if (path[0] == '/' || path[strlen(path) - 1] == '/' || strstr(path, "//"))
			continue;
		struct glob_subject subject = glob_subject_of(path, strlen(path), false);
		if (glob_matches(&glob, &subject) != matches_slowly(anchored + 1, path))
			fail_msg("%s on %s", anchored, path);
	}
	arena_free(&arena);
}

TEST(limited_backtracking_agrees_with_full_search_on_all_short_cases)
{
	for (char pattern[10] = "/"; next_string(pattern + 1, "a?*/") <= 6;)
		compare_on_short_paths(pattern);
}

/* Full backtracking would not end in the life of the machine. */
TEST(many_stars_on_a_long_path_end)
{
	char pattern[1024], path[4096];
	memset(path, 'a', sizeof(path));
	for (size_t i = 200; i < sizeof(path); i += 200)
		path[i] = '/';
	path[sizeof(path) - 1] = '\0';
	char *end = pattern;
	for (int i = 0; i < 100; i++)
		end = stpcpy(end, "*a*a**a");
	stpcpy(end, "b*");
	assert_false(matches(GLOB_RSYNC, pattern, path, false));
	path[sizeof(path) - 2] = 'b';
	assert_true(matches(GLOB_RSYNC, pattern, path, false));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(each_dialect_reads_patterns_as_its_tool_does),
		cmocka_unit_test(limited_backtracking_agrees_with_full_search_on_all_short_cases),
		cmocka_unit_test(many_stars_on_a_long_path_end),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
