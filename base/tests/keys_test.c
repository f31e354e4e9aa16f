#include "base/hash.h"
#include "base/keys.h"
#include "base/tests/unit.h"

static int compare_keys(const void *a, const void *b)
{
	return DR_ORDER(*(const uint64_t *)a, *(const uint64_t *)b);
}

TEST(keys_of_any_spread_are_sorted_and_found)
{
	for (uint64_t seed = 0; seed < 200; seed++) {
		uint64_t random = seed;
		DR_AUTO(vec_free) struct keys keys = { 0 };
		DR_AUTO(vec_free) struct keys expected = { 0 };
		uint64_t mask = hash_next(&random) >> (seed % 64) << (seed / 64 * 8) & ~UINT64_C(1);
		for (size_t count = hash_next(&random) % (1U << seed % 14); count; count--) {
			uint64_t key = hash_next(&random) & mask;
			assert_true(vec_push(&keys, key) && vec_push(&expected, key));
		}
		keys_sort(&keys);
		vec_sort(&expected, compare_keys);
		for (size_t i = 0, first = 0; i < keys.count; i++) {
			uint64_t key = expected.items[i];
			first = key == expected.items[first] ? first : i;
			if (keys.items[i] != key || keys_below(&keys, key) != first ||
			    !keys_hold(&keys, key) || keys_hold(&keys, key | 1))
				fail_msg("seed %d", (int)seed);
		}
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(keys_of_any_spread_are_sorted_and_found),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
