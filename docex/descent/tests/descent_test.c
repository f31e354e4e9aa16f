#include "base/hash.h"
#include "base/tests/unit.h"
#include "docex/descent/cost.h"
#include "docex/descent/memo.h"
#include "docex/descent/tests/rebuild.h"
#include "docex/ims/tests/strings.h"
#include "docex/rolling.h"

#define DOCUMENTS(name) DR_AUTO(documents_free) struct documents name = { 0 }

/* One document at each end, `edits` apart. */
static void make_pair(enum texture texture, size_t bytes, size_t edits, uint64_t *random,
                      struct documents *source, struct documents *target)
{
	DR_AUTO(buf_free) struct buf text = string_new(texture, bytes, random);
	documents_add(source, text.data, text.size);
	string_edit(&text, edits, random);
	documents_add(target, text.data, text.size);
}

TEST(a_hash_follows_from_those_of_its_parts)
{
	uint64_t random = 1;
	DR_AUTO(buf_free) struct buf text = string_new(TEXTURE_RANDOM, 100, &random);
	struct rolling rolling;
	rolling_init(&rolling, 2, ROLLING_BYTES);
	for (size_t cut = 0; cut <= text.size; cut++) {
		uint64_t front = rolling_append(&rolling, 0, text.data, cut);
		uint64_t back = rolling_append(&rolling, 0, text.data + cut, text.size - cut);
		assert_int_equal(front * rolling_power(&rolling, text.size - cut) + back,
		                 rolling_append(&rolling, 0, text.data, text.size));
	}
}

TEST(a_memo_gives_the_plain_hash_and_reads_little_twice)
{
	enum {
		BYTES = 1 << 20
	};
	uint64_t random = 5;
	DOCUMENTS(documents);
	DR_AUTO(buf_free) struct buf bytes = string_new(TEXTURE_RANDOM, BYTES, &random);
	documents_add(&documents, bytes.data, 100000);
	documents_add(&documents, bytes.data + 100000, BYTES - 100000);
	struct text text = documents_text(&documents);
	struct rolling rolling;
	rolling_init(&rolling, 6, ROLLING_BYTES);
	DR_AUTO(window_free) struct window window = { .text = &text };
	DR_AUTO(memo_free) struct memo memo;
	assert_int_equal(memo_init(&memo, &rolling, &text), DR_OK);

	uint64_t hash;
	for (unsigned trial = 0; trial < 300; trial++) {
		uint64_t unit = trial % 2 ? 1 : memo.piece_bytes;
		uint64_t start = random_below(&random, BYTES / unit) * unit;
		uint64_t length = random_below(&random, (BYTES - start) / unit + 1) * unit;
		struct span span = { start, start + length };
		assert_int_equal(memo_hash_span(&memo, &window, span, &hash), DR_OK);
		assert_int_equal(hash, rolling_append(&rolling, 0, bytes.data + start, length));
	}
	assert_int_equal(memo_hash_span(&memo, &window, (struct span){ 0, BYTES }, &hash), DR_OK);
	documents.read_bytes = 0;
	assert_int_equal(memo_hash_span(&memo, &window, (struct span){ 1, BYTES - 1 }, &hash),
	                 DR_OK);
	assert_in_range(documents.read_bytes, 1, 3 * memo.piece_bytes);
}

/* What a receiver reads of its source to answer the first probe. */
static uint64_t first_search_bytes(struct documents *source, struct documents *target,
                                   bool prepared, bool is_sequel)
{
	struct text old = documents_text(source);
	struct text new = documents_text(target);
	const struct descent_target wanted = { .layout = &new,
		                               .bases = &(size_t){ 0 },
		                               .is_sequel = is_sequel };
	const struct descent_settings settings = { .seed = 8, .source_bytes = source->bytes.size };
	DR_AUTO(descent_sender_free)
	struct descent_sender *sender = descent_sender_new(&new, &settings);
	DR_AUTO(descent_receiver_free)
	struct descent_receiver *receiver = descent_receiver_new(&old, &wanted, settings.seed);
	if (prepared)
		assert_int_equal(descent_receiver_prepare(receiver), DR_OK);

	DR_AUTO(buf_free) struct buf probe = { 0 };
	DR_AUTO(buf_free) struct buf answer = { 0 };
	enum descent_step step;
	source->read_bytes = 0;
	assert_int_equal(descent_sender_next(sender, &(struct descent_link){ 0 }, &probe, &step),
	                 DR_OK);
	assert_int_equal(step, DESCENT_ASK);
	struct cursor in = cursor_over(probe.data, probe.size);
	assert_int_equal(descent_receiver_take(receiver, &in, &answer), DR_OK);
	return source->read_bytes;
}

TEST(a_prepared_receiver_steps_over_edits_and_reads_little)
{
	uint64_t random = 7;
	DOCUMENTS(source);
	DOCUMENTS(target);
	make_pair(TEXTURE_RANDOM, 8 * DESCENT_LARGE_BYTES, 20, &random, &source, &target);
	assert_in_range(first_search_bytes(&source, &target, true, false), 0,
	                target.bytes.size / 5);
}

TEST(large_blocks_that_are_all_spoilt_are_not_searched_for_everywhere)
{
	uint64_t random = 26;
	DOCUMENTS(source);
	DOCUMENTS(target);
	make_pair(TEXTURE_RANDOM, 8 * DESCENT_LARGE_BYTES, 5000, &random, &source, &target);
	assert_in_range(first_search_bytes(&source, &target, true, false), 0, target.bytes.size);
}

TEST(only_a_first_descent_scans_a_large_source_for_a_little_text)
{
	uint64_t random = 22;
	DOCUMENTS(source);
	DOCUMENTS(target);
	DR_AUTO(buf_free) struct buf text = string_new(TEXTURE_RANDOM, 40 << 20, &random);
	documents_add(&source, text.data + 4000, text.size - 4000);
	documents_add(&target, text.data, 4000);
	uint64_t whole_scan_bytes = first_search_bytes(&source, &target, false, false);
	assert_true(whole_scan_bytes >= source.bytes.size);
	assert_in_range(first_search_bytes(&source, &target, false, true), 1, whole_scan_bytes / 2);
}

static int level_on(const struct descent_link *link)
{
	const struct outlook outlook = { link, .descents = 1, .past_us = 100000,
		                         .past_bytes = 1000 };
	int level = 0;
	cost_score(&outlook, &(struct cost){ .literal_bytes = 64 << 20 }, &level);
	return level;
}

TEST(compression_eases_as_the_link_gets_faster)
{
	int level = 19;
	assert_int_equal(level_on(&(struct descent_link){ .bytes_per_s = 10000 }), level);
	for (uint64_t rate = 10000; rate < UINT64_C(1) << 34; rate *= 2) {
		int next = level_on(&(struct descent_link){ .bytes_per_s = rate });
		assert_in_range(next, 1, level);
		level = next;
	}
	assert_int_equal(level, 1);
}

TEST(compression_eases_on_a_machine_that_proves_slow)
{
	struct descent_link link = { .bytes_per_s = 1 << 20 };
	int level = level_on(&link);
	compression_record_add(&link.compression, level, 8 << 20, 2 << 20, 60000000);
	assert_in_range(level_on(&link), 1, level - 1);
}

TEST(a_long_round_trip_is_answered_with_fewer_rounds)
{
	uint64_t random = 24;
	DOCUMENTS(source);
	DOCUMENTS(target);
	make_pair(TEXTURE_RANDOM, 2 << 20, 20, &random, &source, &target);
	const struct descent_settings settings = { .seed = 25 };
	struct descent_link link = { .round_trip_us = 1000, .bytes_per_s = 100000 };
	struct outcome near = rebuild_over(link, &source, &target, settings);
	link.round_trip_us = 1000000;
	struct outcome far = rebuild_over(link, &source, &target, settings);
	assert_true(near.right && far.right);
	assert_in_range(far.rounds, 1, near.rounds - 1);
	assert_true(near.bytes < far.bytes);
}

TEST(compression_is_left_out_only_for_much_text_on_a_fast_pipe_within_one_machine)
{
	const struct descent_link pipe = { .round_trip_us = 100,
		                           .bytes_per_s = 1 << 30,
		                           .same_machine = true };
	struct descent_link others[] = { pipe, pipe, pipe };
	others[0].same_machine = false;
	others[1].round_trip_us = 10000;
	others[2].bytes_per_s = 1 << 20;
	for (size_t i = 0; i < 3; i++)
		assert_false(cost_forbids_compression(&others[i], 1 << 30));
	assert_false(cost_forbids_compression(&pipe, 1 << 20));

	uint64_t random = 23;
	DOCUMENTS(source);
	DOCUMENTS(target);
	DR_AUTO(buf_free) struct buf text = string_new(TEXTURE_RANDOM, 32 << 20, &random);
	for (size_t i = 0; i < text.size; i++)
		text.data[i] &= 15;
	documents_add(&target, text.data, text.size);
	struct outcome outcome =
		rebuild_over(pipe, &source, &target, (struct descent_settings){ 0 });
	assert_true(outcome.right && outcome.bytes >= text.size);
	outcome = rebuild_over(others[0], &source, &target, (struct descent_settings){ 0 });
	assert_true(outcome.right && outcome.bytes < text.size * 3 / 4);
}

TEST(an_edit_costs_a_few_hundred_bytes_in_few_rounds)
{
	uint64_t random = 5;
	DOCUMENTS(source);
	DOCUMENTS(target);
	make_pair(TEXTURE_RANDOM, 2 << 20, 20, &random, &source, &target);
	struct outcome outcome = rebuild(&source, &target, (struct descent_settings){ .seed = 6 });
	assert_true(outcome.right);
	assert_in_range(outcome.bytes, 20, 20 * 250);
	assert_in_range(outcome.rounds, 2, 5);
}

TEST(a_few_edits_to_a_large_text_take_at_most_one_round_trip_more_than_rsync)
{
	uint64_t random = 24;
	DOCUMENTS(source);
	DOCUMENTS(target);
	make_pair(TEXTURE_RANDOM, 24 << 20, 30, &random, &source, &target);
	struct outcome outcome = rebuild(&source, &target, (struct descent_settings){ .seed = 6 });
	assert_true(outcome.right);
	assert_in_range(outcome.rounds, 1, 4);
	assert_in_range(outcome.bytes, 30, 30 * 300);
}

TEST(text_between_samples_is_found_before_the_blocks_shrink)
{
	const struct descent_link near_and_slow = { .round_trip_us = 2000, .bytes_per_s = 1 << 20 };
	uint64_t random = 28;
	DOCUMENTS(source);
	DOCUMENTS(target);
	make_pair(TEXTURE_RANDOM, 4 << 20, 0, &random, &source, &target);
	for (size_t at = 0; at < target.bytes.size; at += 4096)
		target.bytes.data[at] ^= 1;
	struct outcome outcome = rebuild_over(near_and_slow, &source, &target,
	                                      (struct descent_settings){ .seed = 6 });
	assert_true(outcome.right);
	assert_in_range(outcome.bytes, 1024, 1024 * 130);
}

TEST(documents_that_were_split_merged_and_reordered_need_no_pairing)
{
	enum {
		PART = 50000
	};
	uint64_t random = 7;
	DR_AUTO(buf_free) struct buf text = string_new(TEXTURE_RANDOM, 6 * PART, &random);
	DOCUMENTS(source);
	DOCUMENTS(target);
	for (size_t i = 0; i < 3; i++)
		documents_add(&source, text.data + (2 - i) * 2 * PART, 2 * PART);
	documents_add(&target, text.data, PART + 17);
	documents_add(&target, "", 0);
	documents_add(&target, text.data + PART + 17, 5 * PART - 17);

	struct outcome outcome = rebuild(&source, &target, (struct descent_settings){ .seed = 8 });
	assert_true(outcome.right);
	assert_in_range(outcome.bytes, 1, text.size / 100);
}

TEST(new_content_is_only_sampled)
{
	uint64_t random = 9;
	DOCUMENTS(source);
	DOCUMENTS(target);
	DOCUMENTS(unused);
	make_pair(TEXTURE_RANDOM, 1 << 20, 0, &random, &source, &unused);
	make_pair(TEXTURE_RANDOM, 2 << 20, 0, &random, &target, &unused);
	struct outcome outcome = rebuild(&source, &target, (struct descent_settings){ .seed = 10 });
	assert_true(outcome.right);
	assert_in_range(outcome.bytes, target.bytes.size, target.bytes.size * 101 / 100);
}

TEST(a_large_copy_is_found_whether_it_was_added_or_replaces_other_text)
{
	const size_t half = 10 << 20;
	uint64_t random = 16;
	DR_AUTO(buf_free) struct buf text = string_new(TEXTURE_RANDOM, 2 * half, &random);
	for (size_t kept = half; kept <= 2 * half; kept += half) {
		DOCUMENTS(source);
		DOCUMENTS(target);
		documents_add(&source, text.data, text.size);
		documents_add(&target, text.data, kept);
		documents_add(&target, text.data + 7, half - 7);
		struct outcome outcome =
			rebuild(&source, &target, (struct descent_settings){ .seed = 17 });
		assert_true(outcome.right);
		assert_in_range(outcome.bytes, 1, half / 100);
	}
}

TEST(scattered_edits_to_a_large_text_set_off_no_search_for_copies)
{
	uint64_t random = 18;
	DOCUMENTS(source);
	DOCUMENTS(target);
	make_pair(TEXTURE_RANDOM, 20 << 20, 50, &random, &source, &target);
	assert_true(rebuild(&source, &target, (struct descent_settings){ .seed = 19 }).right);
	assert_in_range(source.read_bytes, 1, 5 * source.bytes.size);
}

TEST(on_a_fast_link_the_search_is_in_proportion_to_what_it_could_save)
{
	const struct descent_link fast = { .round_trip_us = 100, .bytes_per_s = 1 << 30 };
	const struct descent_settings settings = { .seed = 21 };
	const size_t half = 20 << 20;
	uint64_t random = 20;
	DR_AUTO(buf_free) struct buf text = string_new(TEXTURE_RANDOM, 2 * half, &random);
	DOCUMENTS(source);
	DOCUMENTS(swapped);
	DOCUMENTS(tail);
	documents_add(&source, text.data, text.size);
	documents_add(&swapped, text.data + half + 7, half - 7);
	documents_add(&swapped, text.data, half + 7);
	documents_add(&tail, text.data + text.size - 10000, 10000);

	struct outcome outcome = rebuild_over(fast, &source, &swapped, settings);
	assert_true(outcome.right);
	assert_in_range(outcome.bytes, 1, half / 100);

	outcome = rebuild_over(fast, &source, &tail, settings);
	assert_true(outcome.right);
	assert_int_equal(outcome.stats.matched_bytes, 0);
	assert_in_range(rebuild(&source, &tail, settings).bytes, 1, tail.bytes.size / 10);
}

TEST(checks_weed_out_the_false_matches_of_very_short_hashes)
{
	uint64_t false_matches = 0;
	for (uint64_t seed = 0; seed < 20; seed++) {
		uint64_t random = seed;
		DOCUMENTS(source);
		DOCUMENTS(target);
		make_pair(TEXTURE_RANDOM, 100000, 100, &random, &source, &target);
		struct descent_settings settings = { .seed = seed,
			                             .extra_hash_bits = -12,
			                             .extra_check_bits = 12 };
		struct outcome outcome = rebuild(&source, &target, settings);
		if (!outcome.right)
			fail_msg("seed %d", (int)seed);
		false_matches += outcome.stats.false_matches;
	}
	assert_true(false_matches > 100);
}

TEST(without_checks_the_same_hashes_give_a_wrong_result)
{
	uint64_t random = 11;
	DOCUMENTS(source);
	DOCUMENTS(target);
	make_pair(TEXTURE_RANDOM, 100000, 100, &random, &source, &target);
	struct descent_settings settings = { .extra_hash_bits = -12, .extra_check_bits = -64 };
	assert_false(rebuild(&source, &target, settings).right);
}

TEST(runs_of_one_byte_are_read_a_bounded_number_of_times)
{
	uint64_t random = 12;
	DOCUMENTS(source);
	DOCUMENTS(target);
	make_pair(TEXTURE_RUNS, 4 << 20, 200, &random, &source, &target);
	assert_true(rebuild(&source, &target, (struct descent_settings){ .seed = 13 }).right);
	assert_in_range(source.read_bytes, 1, 40 * source.bytes.size);
}

TEST(more_blocks_than_a_probe_holds_go_in_batches)
{
	uint64_t random = 14;
	DR_AUTO(buf_free) struct buf text = string_new(TEXTURE_RANDOM, 12 << 20, &random);
	DOCUMENTS(source);
	DOCUMENTS(target);
	documents_add(&source, text.data, text.size);
	for (size_t at = 0; at < text.size; at += 1 + random_below(&random, 500))
		text.data[at] ^= 1;
	documents_add(&target, text.data, text.size);

	struct outcome outcome = rebuild(&source, &target, (struct descent_settings){ .seed = 15 });
	assert_true(outcome.right);
	assert_in_range(outcome.stats.literal_bytes, 1, text.size / 2);
}

TEST(any_documents_are_rebuilt)
{
	for (uint64_t seed = 0; seed < 150; seed++) {
		uint64_t random = seed;
		DOCUMENTS(source);
		DOCUMENTS(target);
		for (size_t count = random_below(&random, 6); count; count--) {
			size_t bytes =
				random_below(&random, (size_t)1 << random_below(&random, 16));
			enum texture texture = random_below(&random, TEXTURE_THUE_MORSE);
			DR_AUTO(buf_free) struct buf text = string_new(texture, bytes, &random);
			if (random_below(&random, 4))
				documents_add(&source, text.data, text.size);
			string_edit(&text, random_below(&random, 20), &random);
			string_move_block(&text, &random);
			if (random_below(&random, 4))
				documents_add(&target, text.data, text.size);
		}
		if (!rebuild(&source, &target, (struct descent_settings){ .seed = seed }).right)
			fail_msg("seed %d", (int)seed);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_hash_follows_from_those_of_its_parts),
		cmocka_unit_test(a_memo_gives_the_plain_hash_and_reads_little_twice),
		cmocka_unit_test(a_prepared_receiver_steps_over_edits_and_reads_little),
		cmocka_unit_test(compression_eases_as_the_link_gets_faster),
		cmocka_unit_test(compression_eases_on_a_machine_that_proves_slow),
		cmocka_unit_test(a_long_round_trip_is_answered_with_fewer_rounds),
		cmocka_unit_test(large_blocks_that_are_all_spoilt_are_not_searched_for_everywhere),
		cmocka_unit_test(only_a_first_descent_scans_a_large_source_for_a_little_text),
		cmocka_unit_test(
			compression_is_left_out_only_for_much_text_on_a_fast_pipe_within_one_machine),
		cmocka_unit_test(an_edit_costs_a_few_hundred_bytes_in_few_rounds),
		cmocka_unit_test(
			a_few_edits_to_a_large_text_take_at_most_one_round_trip_more_than_rsync),
		cmocka_unit_test(text_between_samples_is_found_before_the_blocks_shrink),
		cmocka_unit_test(documents_that_were_split_merged_and_reordered_need_no_pairing),
		cmocka_unit_test(new_content_is_only_sampled),
		cmocka_unit_test(a_large_copy_is_found_whether_it_was_added_or_replaces_other_text),
		cmocka_unit_test(scattered_edits_to_a_large_text_set_off_no_search_for_copies),
		cmocka_unit_test(on_a_fast_link_the_search_is_in_proportion_to_what_it_could_save),
		cmocka_unit_test(checks_weed_out_the_false_matches_of_very_short_hashes),
		cmocka_unit_test(without_checks_the_same_hashes_give_a_wrong_result),
		cmocka_unit_test(runs_of_one_byte_are_read_a_bounded_number_of_times),
		cmocka_unit_test(more_blocks_than_a_probe_holds_go_in_batches),
		cmocka_unit_test(any_documents_are_rebuilt),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
