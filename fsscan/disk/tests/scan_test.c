/* The marks that a scan leaves on entries for the planning of deletions. */
#include <fcntl.h>
#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/tests/unit.h"
#include "fsscan/disk/scan.h"

enum {
	NOBODY = 65534,
	LONG_AGO_S = 1000000000,
	SKIPPED_KINDS = ENTRY_SKIPPED_FILE | ENTRY_SKIPPED_FOLDER,
};

/* Each test runs in a new folder, as a user who is not root. */
struct fixture {
	char folder[32];
	struct root root;
	struct filter *filter;
	struct tree tree;
};

static int set_up(void **state)
{
	struct fixture *fixture = *state = malloc(sizeof(*fixture));
	*fixture = (struct fixture){ "/tmp/drecon-test-XXXXXX", ROOT_NONE, .filter = filter_new() };
	if (getuid() == 0)
		assert_int_equal(seteuid(NOBODY), 0);
	assert_non_null(mkdtemp(fixture->folder));
	assert_int_equal(setenv("HOME", fixture->folder, true), 0);
	assert_int_equal(unsetenv("XDG_CONFIG_HOME"), 0);
	return chdir(fixture->folder);
}

static int remove_entry(const char *path, const struct stat *info, int kind, struct FTW *place)
{
	(void)info, (void)kind, (void)place;
	return remove(path);
}

static int tear_down(void **state)
{
	DR_AUTO(dr_free) struct fixture *fixture = *state;
	tree_free(&fixture->tree);
	filter_free(&fixture->filter);
	root_free(&fixture->root);
	return seteuid(getuid()) || nftw(fixture->folder, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

/* Makes a file, or a folder if `text` is NULL. */
static void make(const char *path, const char *text, mode_t mode)
{
	if (text) {
		DR_AUTO(dr_close) int fd = open(path, O_WRONLY | O_CREAT, mode);
		assert_int_equal(write(fd, text, strlen(text)), strlen(text));
	} else {
		assert_int_equal(mkdir(path, mode), 0);
	}
	const struct timespec times[] = { { LONG_AGO_S, 0 }, { LONG_AGO_S, 0 } };
	assert_int_equal(utimensat(AT_FDCWD, path, times, 0), 0);
}

static void scan(struct fixture *fixture, unsigned flags)
{
	struct dr_error error = { 0 };
	struct scan_options options = { .flags = flags, .filter = fixture->filter, .path = "." };
	assert_int_equal(root_open_source(&fixture->root, NULL, ".", &error), DR_OK);
	struct tree_index index = { 0 };
	assert_int_equal(scan_tree(&fixture->root, &options, &index, &error), DR_OK);
	assert_int_equal(index_to_tree(&index, &fixture->tree), DR_OK);
}

static const struct entry *find(const struct fixture *fixture, const char *path)
{
	size_t index = tree_find(&fixture->tree, path);
	assert_int_not_equal(index, TREE_NOT_FOUND);
	return &fixture->tree.entries.items[index];
}

static void assert_skipped(const struct entry *entry, unsigned flags, uint64_t size, int64_t time_s)
{
	assert_int_equal(entry->kind, ENTRY_SKIPPED);
	assert_int_equal(entry->flags, flags);
	assert_int_equal(entry->size, size);
	assert_int_equal(entry->meta.time_s, time_s);
}

static void a_skipped_entry_keeps_what_was_seen_of_it(void **state)
{
	struct fixture *fixture = *state;
	make("file", "12345", 0);
	make("folder", NULL, 0);
	make("dim", NULL, 0700);
	make("dim/name", "1", 0600);
	assert_int_equal(chmod("dim", 0400), 0);
	scan(fixture, 0);
	assert_int_equal(chmod("dim", 0700), 0);

	assert_skipped(find(fixture, "file"), ENTRY_SKIPPED_FILE, 5, LONG_AGO_S);
	assert_skipped(find(fixture, "folder"), ENTRY_SKIPPED_FOLDER, 0, LONG_AGO_S);
	assert_skipped(find(fixture, "dim/name"), SKIPPED_KINDS, 0, 0);
	assert_int_equal(tree_file_bytes(&fixture->tree), 0);
}

static void an_entry_that_is_not_there_has_no_kind(void **state)
{
	struct fixture *fixture = *state;
	struct dr_error error = { 0 };
	make("gone", "1", 0600);
	assert_int_equal(filter_add_listed(fixture->filter, "gone", &error), DR_OK);
	assert_int_equal(filter_add_listed(fixture->filter, "missing", &error), DR_OK);
	scan(fixture, 0);
	assert_int_equal(unlink("gone"), 0);
	size_t position = tree_find(&fixture->tree, "gone");
	struct tree_index index = { 0 };
	assert_int_equal(index_adopt_tree(&index, &fixture->tree), DR_OK);
	assert_int_equal(scan_again(&index, &(struct indices){ &position, 1, 1 },
	                            &(struct scan_options){ 0 }, &error),
	                 DR_OK);
	assert_int_equal(index_to_tree(&index, &fixture->tree), DR_OK);

	assert_skipped(find(fixture, "gone"), 0, 0, 0);
	assert_skipped(find(fixture, "missing"), 0, 0, 0);
}

static void a_destination_marks_what_its_own_ignore_files_name(void **state)
{
	struct fixture *fixture = *state;
	make(".gitignore", "*.db\n!plain.db\ncache/\n*.tmp\n", 0600);
	make("cache", NULL, 0700);
	make("cache/plain.db", "1", 0600);
	make("live.db", "1", 0600);
	make("plain.db", "1", 0600);
	make(".drecon-0123456789abcdef.tmp", "1", 0600);
	assert_int_equal(link("plain.db", "second.db"), 0);
	scan(fixture, SCAN_DESTINATION | SCAN_DELETES | SCAN_GITIGNORE | SCAN_HARD_LINKS);

	const char *named[] = { "cache", "cache/plain.db", "live.db", "second.db" };
	size_t count = 0;
	for (size_t i = 0; i < fixture->tree.entries.count; i++)
		count += (bool)(fixture->tree.entries.items[i].flags & ENTRY_IGNORED);
	assert_int_equal(count, sizeof(named) / sizeof(*named));
	for (size_t i = 0; i < count; i++)
		assert_true(find(fixture, named[i])->flags & ENTRY_IGNORED);
	assert_false(find(fixture, "live.db")->flags & ENTRY_UNREAD);
	assert_true(filter_admits(fixture->filter, "live.db", false));
}

static void an_unreadable_ignore_file_marks_all_that_it_governs(void **state)
{
	struct fixture *fixture = *state;
	make("other", "1", 0600);
	make("sub", NULL, 0700);
	make("sub/.gitignore", "x", 0);
	make("sub/file", "1", 0600);
	scan(fixture, SCAN_DESTINATION | SCAN_GITIGNORE);
	assert_true(find(fixture, "sub/file")->flags & ENTRY_IGNORED);
	assert_false(find(fixture, "other")->flags & ENTRY_IGNORED);
}

#define IN_A_FOLDER(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

int main(void)
{
	const struct CMUnitTest tests[] = {
		IN_A_FOLDER(a_skipped_entry_keeps_what_was_seen_of_it),
		IN_A_FOLDER(an_entry_that_is_not_there_has_no_kind),
		IN_A_FOLDER(a_destination_marks_what_its_own_ignore_files_name),
		IN_A_FOLDER(an_unreadable_ignore_file_marks_all_that_it_governs),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
