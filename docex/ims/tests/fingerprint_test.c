#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#include "docex/ims/fingerprint.h"
#include "docex/ims/tests/strings.h"

static void a_block_follows_from_its_halves(void **state)
{
	(void)state;
	uint64_t random = 1;
	DR_AUTO(buf_free) struct buf string = string_new(TEXTURE_RANDOM, 128, &random);
	for (unsigned width = FINGERPRINT_LEAST_BYTES; width <= FINGERPRINT_MOST_BYTES; width++) {
		DR_AUTO(dr_free) struct fingerprint *print = fingerprint_new(width, 6, width);
		for (size_t rest = 0; rest <= 64; rest++) {
			uint64_t second = fingerprint_hash(print, string.data + 64, rest);
			assert_int_equal(fingerprint_hash(print, string.data, 64 + rest),
			                 fingerprint_hash(print, string.data, 64) ^
			                         fingerprint_shift(print, second, 6));
		}
	}
}

static void a_window_slides_to_the_end_and_off_it(void **state)
{
	(void)state;
	uint64_t random = 2;
	DR_AUTO(buf_free) struct buf string = string_new(TEXTURE_RANDOM, 200, &random);
	for (unsigned width = FINGERPRINT_LEAST_BYTES; width <= FINGERPRINT_MOST_BYTES; width++) {
		DR_AUTO(dr_free) struct fingerprint *print = fingerprint_new(width, 5, width);
		struct slider slider;
		slider_init(&slider, print, 5);
		uint64_t hash = fingerprint_hash(print, string.data, 32);
		for (size_t at = 0; at < string.size; at++) {
			size_t left = string.size - at;
			assert_int_equal(hash, fingerprint_hash(print, string.data + at,
			                                        left < 32 ? left : 32));
			uint64_t entering = left > 32 ? slider.entering[string.data[at + 32]] : 0;
			hash = slider_step(&slider, hash,
			                   slider.leaving[string.data[at]] ^ entering);
		}
		assert_int_equal(hash, 0);
	}
}

/* y^`exponent` */
static uint64_t power(const struct fingerprint *print, uint64_t exponent)
{
	uint64_t result = UINT64_C(1) << (print->bits - 1);
	for (unsigned bit = 0; bit < print->bits; bit++)
		if (exponent >> bit & 1)
			result = fingerprint_shift(print, result, bit);
	return result;
}

static void every_modulus_is_primitive(void **state)
{
	(void)state;
	/* The prime factors of 2^32 - 1, 2^40 - 1, and so on. */
	static const uint64_t primes[] = { 3,   5,   7,   11,    13,    17,      29,
		                           31,  41,  43,  97,    113,   127,     241,
		                           257, 641, 673, 61681, 65537, 6700417, 15790321 };
	for (unsigned width = FINGERPRINT_LEAST_BYTES; width <= FINGERPRINT_MOST_BYTES; width++) {
		DR_AUTO(dr_free) struct fingerprint *print = fingerprint_new(width, 63, 0);
		uint64_t order = UINT64_MAX >> (64 - print->bits), unfactored = order;
		assert_int_equal(power(print, order), power(print, 0));
		for (size_t i = 0; i < sizeof(primes) / sizeof(*primes); i++)
			for (; unfactored % primes[i] == 0; unfactored /= primes[i])
				assert_int_not_equal(power(print, order / primes[i]),
				                     power(print, 0));
		assert_int_equal(unfactored, 1);
	}
}

static void thue_morse_strings_and_long_runs_do_not_collide(void **state)
{
	(void)state;
	uint64_t random = 3;
	size_t half = 1 << 18;
	DR_AUTO(dr_free) struct fingerprint *print = fingerprint_new(FINGERPRINT_LEAST_BYTES, 4, 3);
	DR_AUTO(buf_free) struct buf string = string_new(TEXTURE_THUE_MORSE, 2 * half, &random);
	assert_int_not_equal(fingerprint_hash(print, string.data, half),
	                     fingerprint_hash(print, string.data + half, half));
	memset(string.data, 'a', half);
	memset(string.data + half, 'b', half);
	assert_int_not_equal(fingerprint_hash(print, string.data, half),
	                     fingerprint_hash(print, string.data + half, half));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_block_follows_from_its_halves),
		cmocka_unit_test(a_window_slides_to_the_end_and_off_it),
		cmocka_unit_test(every_modulus_is_primitive),
		cmocka_unit_test(thue_morse_strings_and_long_runs_do_not_collide),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
