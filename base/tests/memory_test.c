/* Growable arrays and arenas. */
#include <string.h>

#include "base/arena.h"
#include "base/tests/unit.h"
#include "base/vec.h"

static int compare_indices(const void *a, const void *b)
{
	return DR_ORDER(*(const size_t *)a, *(const size_t *)b);
}

TEST(an_array_keeps_its_items_as_it_grows)
{
	struct indices vec = { 0 };
	vec_sort(&vec, compare_indices);
	for (size_t i = 0; i < 1000; i++)
		assert_true(vec_push(&vec, i * 7 % 1000));
	vec_sort(&vec, compare_indices);
	for (size_t i = 0; i < 1000; i++)
		assert_int_equal(vec.items[i], i);
	vec_free(&vec);
	assert_true(!vec.items && !vec.count && !vec.capacity);
}

TEST(sizes_that_overflow_are_refused)
{
	struct indices vec = { 0 };
	assert_true(vec_push(&vec, 5));
	assert_false(vec_reserve(&vec, SIZE_MAX));
	assert_true(vec.count == 1 && vec.items[0] == 5);
	vec_free(&vec);

	struct arena arena = { 0 };
	assert_null(arena_take(&arena, SIZE_MAX));
	assert_null(arena_string(&arena, "", SIZE_MAX));
}

TEST(arena_blocks_never_overlap_and_outlive_adoption)
{
	struct arena arenas[2] = { 0 };
	char *blocks[100];
	for (size_t i = 0; i < COUNT_OF(blocks); i++) {
		if (i == COUNT_OF(blocks) / 2)
			arena_adopt(&arenas[0], &arenas[1]);
		blocks[i] = arena_take(&arenas[i % 2], 10 * i * i);
		assert_non_null(blocks[i]);
		memset(blocks[i], (int)i, 10 * i * i);
	}
	arena_adopt(&arenas[0], &arenas[1]);
	arena_free(&arenas[1]);
	for (size_t i = 1; i < COUNT_OF(blocks); i++)
		assert_true(blocks[i][0] == (char)i && blocks[i][10 * i * i - 1] == (char)i);
	assert_string_equal(arena_string(&arenas[0], "abc", 2), "ab");
	arena_free(&arenas[0]);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(an_array_keeps_its_items_as_it_grows),
		cmocka_unit_test(sizes_that_overflow_are_refused),
		cmocka_unit_test(arena_blocks_never_overlap_and_outlive_adoption),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
