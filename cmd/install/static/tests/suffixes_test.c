#include <divsufsort.h>

#include "base/hash.h"
#include "base/tests/unit.h"

enum {
	MOST_BYTES = 600
};

saint_t stand_in(const sauchar_t *string, saidx_t *order, saidx_t bytes);

TEST(the_stand_in_sorts_as_the_library_does)
{
	static const unsigned alphabets[] = { 1, 2, 3, 256 };
	uint64_t random = 1;
	for (saidx_t bytes = 1; bytes <= MOST_BYTES; bytes++) {
		for (size_t i = 0; i < COUNT_OF(alphabets); i++) {
			uint8_t string[MOST_BYTES];
			saidx_t period = 1 + (saidx_t)(hash_next(&random) % (2 * (uint64_t)bytes));
			for (saidx_t at = 0; at < bytes; at++)
				string[at] = at < period ? 255 - hash_next(&random) % alphabets[i]
				                         : string[at - period];

			saidx_t expected[MOST_BYTES];
			saidx_t actual[MOST_BYTES];
			assert_int_equal(divsufsort(string, expected, bytes), 0);
			assert_int_equal(stand_in(string, actual, bytes), 0);
			assert_memory_equal(expected, actual, bytes * sizeof(*actual));
		}
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_stand_in_sorts_as_the_library_does),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
