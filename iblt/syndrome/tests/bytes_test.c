#include "base/tests/unit.h"

#include <stdlib.h>
#include <string.h>

#include "base/hash.h"
#include "iblt/syndrome/bytes.h"
#include "iblt/syndrome/syndrome.h"

/* The difference of two blocks, and what became of decoding it. */
struct trial {
	uint8_t difference[BYTE_CODE_MOST_BYTES];
	size_t bytes, offer_count;
};

static struct trial trial_with(size_t bytes, size_t error_count, uint64_t *random)
{
	struct trial trial = { .bytes = bytes };
	for (size_t placed = 0; placed < error_count;) {
		uint8_t *byte = &trial.difference[hash_next(random) % bytes];
		placed += !*byte;
		*byte = (uint8_t)(1 + hash_next(random) % 255);
	}
	return trial;
}

static bool is_true(void *context, const struct byte_errors *errors)
{
	struct trial *trial = context;
	uint8_t found[BYTE_CODE_MOST_BYTES] = { 0 };
	trial->offer_count++;
	for (size_t i = 0; i < errors->count; i++) {
		assert_true(errors->items[i].position < trial->bytes);
		found[errors->items[i].position] ^= errors->items[i].value;
	}
	return memcmp(found, trial->difference, sizeof(found)) == 0;
}

static bool decodes(const struct byte_code *code, struct trial *trial, size_t count)
{
	struct byte_syndromes syndromes;
	byte_code_syndromes(code, trial->difference, trial->bytes, count, &syndromes);
	return byte_code_decode(code, &syndromes, count, trial->bytes,
	                        (struct byte_judge){ trial, is_true });
}

TEST(each_kernel_gives_the_syndromes_of_the_general_code)
{
	uint64_t random = 1;
	const struct field field = field_of(8);
	DR_AUTO(dr_free) struct byte_code *code = byte_code_new();
	const enum byte_kernel kernels[] = { code->kernel, BYTE_KERNEL_PORTABLE };
	for (size_t bytes = 1; bytes <= BYTE_CODE_MOST_BYTES; bytes++) {
		const struct trial trial = trial_with(bytes, bytes - bytes / 8, &random);
		const size_t count = 1 + hash_next(&random) % BYTE_CODE_MOST_SYNDROMES;
		uint64_t expected[BYTE_CODE_MOST_SYNDROMES] = { 0 };
		for (size_t i = 0; i < bytes; i++)
			syndrome_add(&field, expected, count,
			             (struct syndrome_symbol){ i, trial.difference[i] });
		for (size_t k = 0; k < COUNT_OF(kernels); k++) {
			struct byte_syndromes got;
			code->kernel = kernels[k];
			byte_code_syndromes(code, trial.difference, bytes, count, &got);
			for (size_t j = 0; j < count; j++)
				assert_int_equal(got.of[j], expected[j]);
		}
	}
}

TEST(two_syndromes_find_each_error_with_either_kernel)
{
	uint64_t random = 2;
	DR_AUTO(dr_free) struct byte_code *code = byte_code_new();
	const enum byte_kernel kernels[] = { code->kernel, BYTE_KERNEL_PORTABLE };
	for (size_t round = 0; round < 4000; round++) {
		size_t bytes = 1 + hash_next(&random) % BYTE_CODE_MOST_BYTES;
		size_t count = 1 + hash_next(&random) % BYTE_CODE_MOST_SYNDROMES;
		size_t most = count / 2 < bytes ? count / 2 : bytes;
		struct trial trial = trial_with(
			bytes, round % 3 ? most : hash_next(&random) % (most + 1), &random);
		code->kernel = kernels[round % 2];
		assert_true(decodes(code, &trial, count));
		assert_int_equal(trial.offer_count, 1);
	}
}

TEST(an_error_at_the_first_or_the_last_position_is_found)
{
	DR_AUTO(dr_free) struct byte_code *code = byte_code_new();
	struct trial trial = { .difference = { [0] = 7, [255] = 9 }, .bytes = 256 };
	assert_true(decodes(code, &trial, 4));
}

TEST(the_judge_nearly_always_stands_in_for_the_last_syndrome)
{
	uint64_t random = 3;
	size_t failures = 0;
	size_t false_offers = 0;
	DR_AUTO(dr_free) struct byte_code *code = byte_code_new();
	for (size_t round = 0; round < 2000; round++) {
		size_t error_count = 4 + round % 61;
		struct trial trial = trial_with(error_count < 8 ? 64 : 256, error_count, &random);
		bool succeeds = decodes(code, &trial, 2 * error_count - 1);
		failures += !succeeds;
		false_offers += trial.offer_count - succeeds;
	}
	assert_in_range(failures, 0, 40);
	assert_in_range(false_offers, 0, 20);
}

TEST(too_many_errors_are_seldom_taken_for_few)
{
	uint64_t random = 4;
	size_t offers = 0;
	DR_AUTO(dr_free) struct byte_code *code = byte_code_new();
	for (size_t round = 0; round < 2000; round++) {
		struct trial trial = trial_with(64, 9 + round % 50, &random);
		assert_false(decodes(code, &trial, 8 + round % 8));
		offers += trial.offer_count;
	}
	assert_in_range(offers, 0, 10);
}

TEST(an_added_error_changes_the_syndromes_as_it_changes_the_block)
{
	uint64_t random = 5;
	DR_AUTO(dr_free) struct byte_code *code = byte_code_new();
	struct trial trial = trial_with(100, 90, &random);
	struct byte_syndromes added;
	struct byte_syndromes anew;
	byte_code_syndromes(code, trial.difference, 100, 40, &added);
	byte_code_add(code, (struct byte_error){ 17, 99 }, 40, &added);
	trial.difference[17] ^= 99;
	byte_code_syndromes(code, trial.difference, 100, 40, &anew);
	assert_memory_equal(added.of, anew.of, 40);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(each_kernel_gives_the_syndromes_of_the_general_code),
		cmocka_unit_test(two_syndromes_find_each_error_with_either_kernel),
		cmocka_unit_test(an_error_at_the_first_or_the_last_position_is_found),
		cmocka_unit_test(the_judge_nearly_always_stands_in_for_the_last_syndrome),
		cmocka_unit_test(too_many_errors_are_seldom_taken_for_few),
		cmocka_unit_test(an_added_error_changes_the_syndromes_as_it_changes_the_block),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
