#include <stdio.h>
#include <string.h>

#include "base/tests/unit.h"
#include "fsscan/tree/tree.h"

static void add(struct tree *tree, struct entry entry)
{
	assert_int_equal(tree_add(tree, &entry), DR_OK);
}

TEST(a_folder_is_followed_directly_by_what_it_holds)
{
	const char *const paths[] = { "", "a", "a/\1", "a/b", "a/b/c", "a\1", "a.b", "ab", "\xff" };
	for (size_t i = 0; i < COUNT_OF(paths); i++)
		for (size_t j = 0; j < COUNT_OF(paths); j++)
			assert_int_equal(DR_ORDER(path_compare(paths[i], paths[j]), 0),
			                 DR_ORDER(i, j));
}

TEST(no_valid_path_can_leave_its_tree)
{
	const char *const bad[] = { "/", "/a", "a/", "a//b", ".", "..", "a/./b", "a/..", "../a" };
	const char *const good[] = { "", "a", "...", "..a", "a/.b/c.", "\n" };
	for (size_t i = 0; i < COUNT_OF(bad); i++)
		assert_false(path_is_valid(bad[i]));
	for (size_t i = 0; i < COUNT_OF(good); i++)
		assert_true(path_is_valid(good[i]));
}

TEST(sorting_keeps_the_last_entry_of_each_path)
{
	enum {
		PATHS = 50
	};
	uint64_t last[PATHS] = { 0 };
	uint64_t random = 1;
	DR_AUTO(tree_free) struct tree tree = { 0 };
	for (uint64_t size = 1; size <= 20 * PATHS; size++) {
		char path[8];
		int number = (int)(hash_next(&random) % PATHS);
		(void)snprintf(path, sizeof(path), "%02d", number);
		add(&tree, (struct entry){ .path = path, .size = last[number] = size });
	}
	assert_int_equal(tree_sort(&tree), DR_OK);
	assert_int_equal(tree.entries.count, PATHS);
	for (size_t i = 0; i < PATHS; i++)
		assert_int_equal(tree.entries.items[i].size, last[i]);
}

TEST(only_later_names_of_one_inode_become_links)
{
	DR_AUTO(tree_free) struct tree tree = { 0 };
	add(&tree, (struct entry){ .path = "a", .stamp = 7, .flags = ENTRY_SHARED });
	add(&tree, (struct entry){ .path = "b", .stamp = 8, .flags = ENTRY_SHARED });
	add(&tree, (struct entry){ .path = "c", .stamp = 7, .flags = ENTRY_SHARED });
	add(&tree, (struct entry){ .path = "d", .stamp = 7 });
	assert_int_equal(tree_join_hard_links(&tree), DR_OK);
	for (size_t i = 0; i < tree.entries.count; i++)
		assert_int_equal(tree.entries.items[i].kind, i == 2 ? ENTRY_HARD_LINK : ENTRY_FILE);
	assert_string_equal(tree.entries.items[2].target, "a");
}

TEST(times_round_down_even_before_1970)
{
	struct meta meta = { .time_s = -3, .time_ns = 123456789 };
	meta_round_time(&meta, 100);
	assert_true(meta.time_s == -3 && meta.time_ns == 123456700);
	meta_round_time(&meta, 2 * NS_PER_S);
	assert_true(meta.time_s == -4 && meta.time_ns == 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_folder_is_followed_directly_by_what_it_holds),
		cmocka_unit_test(no_valid_path_can_leave_its_tree),
		cmocka_unit_test(sorting_keeps_the_last_entry_of_each_path),
		cmocka_unit_test(only_later_names_of_one_inode_become_links),
		cmocka_unit_test(times_round_down_even_before_1970),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
