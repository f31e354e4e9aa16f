#include "base/tests/unit.h"

#include "base/bits.h"
#include "base/field.h"
#include "base/hash.h"

TEST(both_multipliers_agree_and_every_element_has_an_inverse)
{
	uint64_t random = 1;
	for (unsigned bits = 1; bits <= FIELD_MOST_BITS; bits++) {
		struct field field = field_of(bits), portable = field;
		portable.accelerated = false;
		for (int trial = 0; trial < 50; trial++) {
			uint64_t a = bits_low(trial ? hash_next(&random) : UINT64_MAX, bits);
			uint64_t b = bits_low(trial ? hash_next(&random) : UINT64_MAX, bits);
			uint64_t product = field_multiply(&portable, a, b), sum = 1,
				 portable_sum = 1;
			assert_int_equal(field_multiply(&field, a, b), product);
			field_add_scaled(&field, &sum, &a, b, 1);
			field_add_scaled(&portable, &portable_sum, &a, b, 1);
			assert_int_equal(sum, product ^ 1);
			assert_int_equal(portable_sum, product ^ 1);
			if (b)
				assert_int_equal(
					field_multiply(&field, product, field_inverse(&field, b)),
					a);
		}
	}
}

TEST(x_generates_each_small_field)
{
	for (unsigned bits = 2; bits <= 16; bits++) {
		struct field field = field_of(bits);
		uint64_t order = 1;
		for (uint64_t power = 2; power != 1 && order >> bits == 0; order++)
			power = field_multiply(&field, power, 2);
		assert_int_equal(order, bits_low(UINT64_MAX, bits));
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(both_multipliers_agree_and_every_element_has_an_inverse),
		cmocka_unit_test(x_generates_each_small_field),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
