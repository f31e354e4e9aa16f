#include "base/tests/unit.h"

#include <string.h>
#include <sys/param.h>

#include "base/bits.h"
#include "base/hash.h"
#include "iblt/syndrome/syndrome.h"

enum {
	MOST = 300
};

TEST(dense_vectors_follow_the_definition)
{
	uint64_t random = 1;
	for (unsigned bits = 1; bits <= 64; bits++) {
		struct field field = field_of(bits);
		size_t room = bits < 7 ? (size_t)1 << bits : MOST / 3;
		size_t lanes = 1 + bits % 3, count = 1 + hash_next(&random) % MIN(room, 70);
		size_t word_count = room * lanes - bits % 2;
		uint64_t words[MOST], expected[MOST] = { 0 }, got[MOST] = { 0 };
		for (size_t i = 0; i < word_count; i++) {
			words[i] = bits_low(hash_next(&random), bits);
			for (size_t j = 0; j < count; j++)
				expected[i % lanes * count + j] ^= field_multiply(
					&field, words[i], field_power(&field, i / lanes, j));
		}
		assert_int_equal(syndrome_add_vector(&field, got, count, lanes, words, word_count),
		                 DR_OK);
		assert_memory_equal(got, expected, sizeof(got));
	}
}

TEST(more_syndromes_extend_fewer)
{
	struct field field = field_of(32);
	uint64_t words[MOST], few[5] = { 0 }, many[80] = { 0 };
	for (size_t i = 0; i < MOST; i++)
		words[i] = (uint32_t)hash_mix(i);
	assert_int_equal(syndrome_add_vector(&field, few, 5, 1, words, MOST), DR_OK);

	DR_AUTO(syndrome_stream_free)
	struct syndrome_stream *stream = syndrome_stream_new(&field, 80, 1);
	for (size_t i = 0; i < MOST; i += 3)
		syndrome_stream_add(stream, words + i, 3);
	syndrome_stream_finish(stream, many);
	assert_memory_equal(few, many, sizeof(few));
}

/* Decodes the first `total` of `truth`, of which the first `erasures` are announced. */
static dr_status recover(const struct field *field, const struct syndrome_symbol *truth,
                         size_t total, size_t erasures, size_t count)
{
	uint64_t syndromes[MOST] = { 0 };
	DR_AUTO(vec_free) struct syndrome_symbols found = { 0 };
	for (size_t i = 0; i < total; i++) {
		syndrome_add(field, syndromes, count, truth[i]);
		if (i < erasures)
			assert_true(
				vec_push(&found, (struct syndrome_symbol){ truth[i].position, 0 }));
	}
	dr_status status = syndrome_decode(field, syndromes, count, &found);
	if (status != DR_OK)
		return status;

	assert_int_equal(found.count, total);
	for (size_t i = 0; i < total; i++) {
		size_t same = 0;
		for (size_t j = 0; j < total; j++)
			same += !memcmp(&truth[i], &found.items[j], sizeof(*truth));
		assert_int_equal(same, 1);
	}
	return DR_OK;
}

TEST(every_pattern_of_a_tiny_field_decodes_at_the_bound)
{
	struct field field = field_of(3);
	for (unsigned erased = 0; erased < 256; erased++) {
		for (unsigned wrong = 0; wrong < 256; wrong++) {
			if (erased & wrong)
				continue;
			struct syndrome_symbol truth[8];
			size_t total = 0, erasures = (size_t)__builtin_popcount(erased);
			for (unsigned i = 0; i < 16; i++)
				if ((wrong << 8 | erased) >> i & 1)
					truth[total++] =
						(struct syndrome_symbol){ i % 8, (i + wrong) % 7 +
						                                         (i >= 8) };
			assert_int_equal(
				recover(&field, truth, total, erasures, 2 * total - erasures),
				DR_OK);
		}
	}
}

TEST(wide_fields_decode_at_the_bound_and_stall_past_it)
{
	uint64_t random = 2;
	for (unsigned bits = 24; bits <= 64; bits++) {
		struct field field = field_of(bits);
		struct syndrome_symbol truth[60];
		size_t erasures = hash_next(&random) % 30, total = erasures + 15 + bits % 16;
		for (size_t i = 0; i < total; i++) {
			truth[i].position = bits % 2 ? i : bits_low(hash_next(&random), bits);
			truth[i].value = bits_low(hash_next(&random), bits) | 1;
		}
		size_t count = 2 * total - erasures;
		assert_int_equal(recover(&field, truth, total, erasures, count), DR_OK);
		assert_int_equal(recover(&field, truth, total, erasures, count - 1), DR_STALLED);
		assert_int_equal(recover(&field, truth, total, erasures, count - 2), DR_STALLED);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(dense_vectors_follow_the_definition),
		cmocka_unit_test(more_syndromes_extend_fewer),
		cmocka_unit_test(every_pattern_of_a_tiny_field_decodes_at_the_bound),
		cmocka_unit_test(wide_fields_decode_at_the_bound_and_stall_past_it),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
