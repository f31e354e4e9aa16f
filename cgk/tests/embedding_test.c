#include <sys/param.h>

#include "base/hash.h"
#include "base/tests/unit.h"
#include "cgk/embedding.h"
#include "cgk/tests/strings.h"

static void collect(void *context, uint64_t position, const uint8_t *symbols, size_t count)
{
	struct buf *embedding = context;
	assert_int_equal(position, embedding->size);
	buf_put(embedding, symbols, count);
}

static struct buf embed(const struct buf *string, size_t piece_bytes, uint64_t seed)
{
	struct buf embedding = { 0 };
	struct cgk_walk walk = { .seed = seed };
	for (size_t done = 0; done < string->size; done += piece_bytes)
		cgk_embed(&walk, string->data + done, MIN(piece_bytes, string->size - done),
		          collect, &embedding);
	assert_int_equal(walk.steps, embedding.size);
	return embedding;
}

TEST(the_exact_distances_agree_with_known_ones)
{
	DR_AUTO(string_pair_free) struct string_pair pair = { 0 };
	buf_put(&pair.old, "kitten", 6);
	assert_int_equal(exact_edit_distance(&pair.old, &pair.new), 6);
	buf_put(&pair.new, "sitting", 7);
	assert_int_equal(exact_edit_distance(&pair.old, &pair.new), 3);
	assert_int_equal(exact_edit_distance(&pair.new, &pair.old), 3);

	/* The example under Definition 1 of Cormode et al. */
	pair.old.size = pair.new.size = 0;
	buf_put(&pair.old, "aabcdefgabc", 11);
	buf_put(&pair.new, "aaaaaaaaaaaaaaaa", 16);
	assert_int_equal(exact_lz_pieces(&pair.old, &pair.new), 8);
	assert_int_equal(exact_lz_pieces(&pair.new, &pair.old), 4);
}

TEST(the_inverse_gives_every_string_back_in_any_pieces)
{
	for (uint64_t seed = 0; seed < 150; seed++) {
		uint64_t random = seed;
		DR_AUTO(buf_free) struct buf string = { 0 };
		string_append(&string, seed % 3, seed * seed, &random);
		DR_AUTO(buf_free) struct buf whole = embed(&string, SIZE_MAX / 2, seed);
		DR_AUTO(buf_free) struct buf pieces = embed(&string, 1 + seed % 70, seed);
		assert_true(strings_equal(&whole, &pieces));

		struct cgk_walk walk = { .seed = seed };
		pieces.size = 0;
		for (size_t done = 0; done < whole.size; done += 100)
			pieces.size +=
				cgk_invert(&walk, whole.data + done, MIN(100, whole.size - done),
			                   pieces.data + pieces.size);
		assert_true(strings_equal(&pieces, &string));
	}
}

TEST(an_embedding_is_about_twice_as_long_whatever_the_string)
{
	for (enum string_kind kind = STRING_RANDOM; kind <= STRING_SPARSE; kind++) {
		DR_AUTO(string_pair_free)
		struct string_pair pair = string_pair_make(kind, 100000, 0, 0, 1);
		struct cgk_walk walk = { .seed = kind };
		size_t passed = cgk_skip_to(&walk, pair.old.data, pair.old.size, 1000);
		assert_in_range(walk.steps, 1000, 1000 + CGK_MOST_STEPS_PER_BYTE);
		cgk_skip(&walk, pair.old.data + passed, pair.old.size - passed);
		DR_AUTO(buf_free) struct buf embedding = embed(&pair.old, 5000, kind);
		assert_int_equal(walk.steps, embedding.size);
		assert_in_range(walk.steps, 195000, 199000);
	}
}

/* Lemma E.1 asks for k/2 <= Hamming <= 1300 k^2 two times in three. The strings are long enough for
 * the upper bound to fail, and both bounds here are tighter than the lemma's. */
TEST(distortion_stays_within_the_bounds)
{
	const int trials = 60;
	for (int input = 0; input < 3 * 3 * 3; input++) {
		size_t edits = (size_t[]){ 1, 3, 8 }[input % 3];
		int within = 0;
		for (int seed = 0; seed < trials; seed++) {
			DR_AUTO(string_pair_free)
			struct string_pair pair =
				string_pair_make(input / 3 % 3, 10000, input / 9, edits, seed);
			DR_AUTO(buf_free)
			struct buf old = embed(&pair.old, 1 << 20, hash_mix(seed));
			DR_AUTO(buf_free)
			struct buf new = embed(&pair.new, 1 << 20, hash_mix(seed));
			size_t distance = exact_edit_distance(&pair.old, &pair.new);
			size_t hamming = exact_hamming_distance(&old, &new);
			assert_true(hamming >= distance);
			within += hamming <= 50 * distance * distance;
		}
		if (3 * within < 2 * trials)
			fail_msg("input %d: %d of %d", input, within, trials);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_exact_distances_agree_with_known_ones),
		cmocka_unit_test(the_inverse_gives_every_string_back_in_any_pieces),
		cmocka_unit_test(an_embedding_is_about_twice_as_long_whatever_the_string),
		cmocka_unit_test(distortion_stays_within_the_bounds),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
