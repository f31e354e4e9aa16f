/* Each fast routine beside a slow one that follows its definition. */
#include "base/tests/unit.h"

#include <sys/param.h>

#include "base/hash.h"
#include "docex/codes/edits.h"
#include "docex/codes/matching.h"
#include "docex/codes/self_matching.h"
#include "docex/codes/sync_hash.h"
#include "docex/codes/tests/damage.h"

enum {
	MOST = 48
};

struct oracle {
	struct codes_setup setup;
	size_t block_bytes, copy_bytes, odds;
};

static bool oracle_says(void *context, size_t block, size_t position, size_t bytes)
{
	const struct oracle *oracle = context;
	ptrdiff_t shift = (ptrdiff_t)position - (ptrdiff_t)(block * oracle->block_bytes);
	ptrdiff_t growth = (ptrdiff_t)oracle->copy_bytes - (ptrdiff_t)oracle->setup.original_bytes;
	return position + bytes <= oracle->copy_bytes &&
	       MAX(shift, -shift) + MAX(growth - shift, shift - growth) <=
	               (ptrdiff_t)oracle->setup.edit_budget &&
	       hash_join(oracle->setup.seed + block, position) % oracle->odds == 0;
}

static size_t block_length(const struct oracle *oracle, size_t block)
{
	return MIN(oracle->block_bytes, oracle->setup.original_bytes - block * oracle->block_bytes);
}

/* The recurrence of Lemma 1. */
static size_t largest_matching(struct oracle *oracle, size_t blocks)
{
	size_t best[MOST][MOST] = { 0 };
	for (size_t block = 0; block < blocks; block++) {
		size_t bytes = block_length(oracle, block);
		for (size_t end = 1; end <= oracle->copy_bytes; end++) {
			size_t size = MAX(best[block][end], best[block + 1][end - 1]);
			if (end >= bytes && oracle_says(oracle, block, end - bytes, bytes))
				size = MAX(size, best[block][end - bytes] + 1);
			best[block + 1][end] = size;
		}
	}
	return best[blocks][oracle->copy_bytes];
}

TEST(matching_is_monotone_and_maximum)
{
	uint64_t random = 1;
	size_t found = 0;
	for (unsigned trial = 0; trial < 20000; trial++) {
		size_t bytes = 8 + trial % 29, budget = 1 + random_below(&random, 8);
		struct oracle oracle = { { .original_bytes = bytes,
			                   .edit_budget = budget,
			                   .seed = hash_next(&random) },
			                 1 + trial % 5,
			                 bytes - budget + random_below(&random, 2 * budget + 1),
			                 1 + trial % 4 };
		size_t blocks = howmany(bytes, oracle.block_bytes);
		size_t unmatched = blocks - largest_matching(&oracle, blocks);

		DR_AUTO(matching_free) struct matching matching = { 0 };
		dr_status status =
			matching_find(&oracle.setup, oracle.block_bytes, oracle.copy_bytes,
		                      oracle_says, &oracle, &matching);
		assert_int_equal(status, unmatched <= budget ? DR_OK : DR_MISFIT);
		if (status != DR_OK)
			continue;
		found++;
		assert_int_equal(matching.unmatched.count, unmatched);
		for (size_t block = 0, used = 0, next = 0; block < blocks; block++) {
			if (indices_take(&matching.unmatched, &next, block)) {
				assert_int_equal(matching.shifts[block], MATCHING_NONE);
				continue;
			}
			size_t position = block * oracle.block_bytes + matching.shifts[block];
			assert_in_range(position, used, oracle.copy_bytes);
			assert_true(oracle_says(&oracle, block, position,
			                        block_length(&oracle, block)));
			used = position + block_length(&oracle, block);
		}
	}
	assert_in_range(found, 5000, 19000);
}

static uint64_t hash_alone(const uint8_t *data, size_t bytes, uint64_t seed, unsigned bits)
{
	struct window_hash hash;
	window_hash_init(&hash, (struct bytes){ data, bytes }, seed, bits);
	return window_hash_at(&hash, 0, bytes);
}

TEST(the_self_matching_check_counts_every_confusable_block)
{
	uint64_t random = 2;
	size_t total = 0;
	DR_AUTO(buf_free) struct buf string = { 0 };
	for (unsigned trial = 0; trial < 300; trial++) {
		size_t block_bytes = 3 + random_below(&random, 70),
		       reach = 1 + random_below(&random, 40);
		unsigned bits = 1 + trial % 8;
		sample_make(trial % SAMPLE_KINDS, 1 + random_below(&random, 600), &random, &string);

		struct window_hash hash;
		uint64_t hashes[200];
		size_t counted, expected = 0;
		window_hash_init(&hash, bytes_of(&string), trial, bits);
		assert_int_equal(self_matching_check(&hash, block_bytes, reach, hashes, &counted),
		                 DR_OK);
		for (size_t at = 0; at < string.size; at += block_bytes) {
			size_t bytes = MIN(block_bytes, string.size - at);
			uint64_t own = hash_alone(string.data + at, bytes, trial, bits);
			assert_int_equal(hashes[at / block_bytes], own);
			bool confusable = false;
			for (size_t i = at - MIN(at, reach);
			     i <= MIN(at + reach, string.size - bytes); i++)
				confusable |=
					memcmp(string.data + i, string.data + at, bytes) != 0 &&
					hash_alone(string.data + i, bytes, trial, bits) == own;
			expected += confusable;
		}
		assert_int_equal(counted, expected);
		total += counted;
	}
	assert_true(total > 300);
}

enum {
	SYNC_BLOCKS = 40,
	SYNC_BLOCK_BYTES = 8
};

/* Chooses the near parts, and notes which blocks still collide. None may do so nearby. */
static void find_collisions(const struct sync_hash *hash, struct bytes string, uint8_t *choices,
                            bool *collides)
{
	for (size_t block = 0; block < SYNC_BLOCKS; block++) {
		assert_true(sync_hash_choose(hash, string, block, &choices[block]));
		size_t own = block * SYNC_BLOCK_BYTES;
		uint64_t value =
			sync_hash_value(hash, block, choices[block], bytes_word_at(string, own));
		for (size_t at = 0; at + SYNC_BLOCK_BYTES <= string.size; at++) {
			size_t distance = MAX(at, own) - MIN(at, own);
			if (!distance || distance > hash->reach ||
			    sync_hash_value(hash, block, choices[block],
			                    bytes_word_at(string, at)) != value)
				continue;
			assert_true(distance >= SYNC_NEAR_BLOCKS * SYNC_BLOCK_BYTES);
			collides[block] = true;
		}
	}
}

TEST(the_synchronization_check_looks_at_every_interval)
{
	uint64_t random = 3;
	size_t passed = 0;
	DR_AUTO(buf_free) struct buf string = { 0 };
	for (unsigned trial = 0; trial < 300; trial++) {
		sample_make(SAMPLE_RANDOM, SYNC_BLOCKS * SYNC_BLOCK_BYTES, &random, &string);
		for (unsigned planted = trial % 7; planted--;) {
			size_t block = 2 * planted + random_below(&random, 2);
			memcpy(string.data + (block + 15) * SYNC_BLOCK_BYTES + 3,
			       string.data + block * SYNC_BLOCK_BYTES, SYNC_BLOCK_BYTES);
		}

		struct sync_hash hash = sync_hash_of(SYNC_BLOCK_BYTES, 150, trial);
		uint8_t choices[SYNC_BLOCKS];
		bool collides[SYNC_BLOCKS] = { 0 }, is_sparse = true;
		find_collisions(&hash, bytes_of(&string), choices, collides);
		for (size_t first = 0; first < SYNC_BLOCKS; first++) {
			for (size_t length = 1, count = 0; first + length <= SYNC_BLOCKS;
			     length++) {
				count += collides[first + length - 1];
				is_sparse &= length < SYNC_NEAR_BLOCKS || 4 * count <= length;
			}
		}
		assert_int_equal(sync_hash_check_far(&hash, bytes_of(&string), choices), is_sparse);
		passed += is_sparse;
	}
	assert_in_range(passed, 50, 250);
}

static size_t edit_distance(struct bytes a, struct bytes b)
{
	size_t cost[MOST][MOST];
	for (size_t i = 0; i <= a.size; i++) {
		for (size_t j = 0; j <= b.size; j++) {
			cost[i][j] = i + j;
			if (i && j)
				cost[i][j] =
					MIN(MIN(cost[i - 1][j], cost[i][j - 1]) + 1,
				            cost[i - 1][j - 1] + (a.data[i - 1] != b.data[j - 1]));
		}
	}
	return cost[a.size][b.size];
}

static void assert_only_these_differ(struct bytes original, struct bytes copy,
                                     const struct edit_runs *runs)
{
	size_t from = 0, to = 0;
	for (const struct edit_run *run = runs->items; run && run < runs->items + runs->count;
	     run++) {
		assert_memory_equal(original.data + from, copy.data + to, run->offset - from);
		to += run->offset - from + (run->kind == EDIT_DELETED ? 0 : run->bytes);
		from = run->offset + (run->kind == EDIT_INSERTED ? 0 : run->bytes);
	}
	assert_true(bytes_equal((struct bytes){ original.data + from, original.size - from },
	                        (struct bytes){ copy.data + to, copy.size - to }));
}

TEST(the_list_of_edits_is_right_and_shortest)
{
	uint64_t random = 4;
	DR_AUTO(buf_free) struct buf original = { 0 };
	DR_AUTO(buf_free) struct buf copy = { 0 };
	for (unsigned trial = 0; trial < 10000; trial++) {
		sample_make(trial % SAMPLE_KINDS, random_below(&random, 36), &random, &original);
		damage_copy(bytes_of(&original), random_below(&random, 9), trial % DAMAGE_STYLES,
		            &random, &copy);
		size_t distance = edit_distance(bytes_of(&original), bytes_of(&copy)),
		       most = trial % 11;

		DR_AUTO(vec_free) struct edit_runs runs = { 0 };
		dr_status status = edits_find(bytes_of(&original), bytes_of(&copy), most,
		                              (struct codes_progress){ 0 }, &runs);
		assert_int_equal(status, distance <= most ? DR_OK : DR_MISFIT);
		if (status == DR_OK) {
			assert_int_equal(edits_count(&runs), distance);
			assert_only_these_differ(bytes_of(&original), bytes_of(&copy), &runs);
		}
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(matching_is_monotone_and_maximum),
		cmocka_unit_test(the_self_matching_check_counts_every_confusable_block),
		cmocka_unit_test(the_synchronization_check_looks_at_every_interval),
		cmocka_unit_test(the_list_of_edits_is_right_and_shortest),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
