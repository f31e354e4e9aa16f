#include "base/tests/unit.h"

#include <stdlib.h>

#include "base/hash.h"
#include "docex/descent/syndromes/odds.h"
#include "docex/descent/syndromes/repair.h"
#include "docex/descent/syndromes/steps.h"
#include "docex/descent/tests/rebuild.h"
#include "docex/ims/tests/strings.h"

#define DOCUMENTS(name) DR_AUTO(documents_free) struct documents name = { .are_bases = true }

static const struct descent_link slow = { .round_trip_us = 100000, .bytes_per_s = 250000 };

static struct outcome rebuild_slowly(struct documents *source, struct documents *target,
                                     bool has_syndromes)
{
	struct outcome outcome = rebuild_over(
		slow, source, target,
		(struct descent_settings){ .seed = 1, .has_syndromes = has_syndromes });
	assert_true(outcome.right);
	return outcome;
}

/* Replaces one byte in each `spacing`. */
static void scatter(struct buf *text, struct span span, size_t spacing, uint64_t *random)
{
	for (size_t at = span.start; at + spacing <= span.end; at += spacing)
		text->data[at + random_below(random, spacing)] ^=
			(uint8_t)(1 + random_below(random, 255));
}

static void make_dense_pair(enum texture texture, size_t bytes, size_t spacing,
                            struct documents *source, struct documents *target)
{
	uint64_t random = bytes + spacing;
	DR_AUTO(buf_free) struct buf text = string_new(texture, bytes, &random);
	documents_add(source, text.data, text.size);
	scatter(&text, (struct span){ 0, bytes }, spacing, &random);
	documents_add(target, text.data, text.size);
}

TEST(replaced_bytes_cost_a_few_bytes_each_however_dense)
{
	const size_t bytes = 2 << 20;
	for (size_t spacing = 16; spacing <= 256; spacing *= 4) {
		DOCUMENTS(source);
		DOCUMENTS(target);
		make_dense_pair(TEXTURE_RANDOM, bytes, spacing, &source, &target);
		size_t cost = rebuild_slowly(&source, &target, true).bytes;
		assert_in_range(cost, 0, 3 * (bytes / spacing) + bytes / 16);
		assert_in_range(cost, 0, rebuild_slowly(&source, &target, false).bytes / 3);
	}
}

TEST(a_leaf_with_an_insertion_or_a_deletion_is_spliced)
{
	uint64_t random = 2;
	DOCUMENTS(source);
	DOCUMENTS(target);
	DR_AUTO(buf_free) struct buf text = string_new(TEXTURE_RANDOM, 1 << 20, &random);
	documents_add(&source, text.data, text.size);
	for (size_t at = 500; at + 500 < text.size; at += 1000)
		string_splice(&text, at, at / 1000 % 2 * 5, 2, &random);
	documents_add(&target, text.data, text.size);
	assert_in_range(rebuild_slowly(&source, &target, true).stats.literal_bytes, 0,
	                rebuild_slowly(&source, &target, false).stats.literal_bytes / 4);
}

TEST(text_that_is_new_in_place_costs_next_to_nothing_more)
{
	const size_t bytes = 2 << 20;
	for (size_t page_bytes = 4096; page_bytes <= bytes; page_bytes *= 512) {
		uint64_t random = 3;
		DOCUMENTS(source);
		DOCUMENTS(target);
		DR_AUTO(buf_free) struct buf text = string_new(TEXTURE_RANDOM, bytes, &random);
		documents_add(&source, text.data, text.size);
		for (size_t at = 0; at < bytes; at += 3 * page_bytes)
			scatter(&text, (struct span){ at, at + page_bytes }, 1, &random);
		documents_add(&target, text.data, text.size);
		size_t plain_bytes = rebuild_slowly(&source, &target, false).bytes;
		assert_in_range(rebuild_slowly(&source, &target, true).bytes, 0,
		                plain_bytes + plain_bytes / 100);
	}
}

TEST(a_fast_link_gets_no_syndromes)
{
	const struct descent_link fast = { .round_trip_us = 1000, .bytes_per_s = 100 << 20 };
	DOCUMENTS(source);
	DOCUMENTS(target);
	make_dense_pair(TEXTURE_WORDS, 1 << 20, 100, &source, &target);
	assert_int_equal(rebuild_over(fast, &source, &target,
	                              (struct descent_settings){ .has_syndromes = true })
	                         .stats.literal_bytes,
	                 rebuild_over(fast, &source, &target, (struct descent_settings){ 0 })
	                         .stats.literal_bytes);
}

TEST(any_documents_are_rebuilt_with_syndromes)
{
	size_t repaired_count = 0;
	for (uint64_t seed = 0; seed < 60; seed++) {
		uint64_t random = seed;
		DOCUMENTS(source);
		DOCUMENTS(target);
		for (size_t left = 1 + random_below(&random, 6); left; left--) {
			DR_AUTO(buf_free)
			struct buf text = string_new(random_below(&random, TEXTURE_THUE_MORSE),
			                             random_below(&random, 200000), &random);
			documents_add(&source, text.data, text.size);
			scatter(&text, (struct span){ random_below(&random, text.size), text.size },
			        4 + random_below(&random, 200), &random);
			string_edit(&text, random_below(&random, 50), &random);
			documents_add(&target, text.data, text.size);
		}
		struct descent_settings settings = { .seed = seed,
			                             .has_syndromes = true,
			                             .extra_hash_bits = seed % 3 ? 0 : -6,
			                             .extra_check_bits = 16 };
		struct outcome outcome = rebuild_over(slow, &source, &target, settings);
		if (!outcome.right)
			fail_msg("seed %d", (int)seed);
		settings.has_syndromes = false;
		repaired_count +=
			outcome.stats.literal_bytes <
			rebuild_over(slow, &source, &target, settings).stats.literal_bytes / 2;
	}
	assert_in_range(repaired_count, 10, 60);
}

TEST(more_rounds_give_smaller_steps_and_hopeless_leaves_none)
{
	const struct odds likely = odds_at_first(0.9, 64);
	const struct odds hopeless = odds_at_first(0.05, 64);
	const struct course one = odds_best_course(&likely, 0, 64, 24, 1);
	const struct course three = odds_best_course(&likely, 0, 64, 24, 3);
	assert_in_range(three.next_count, 1, one.next_count - 1);
	assert_true(three.chance * 24 - three.link_bytes > one.chance * 24 - one.link_bytes);
	assert_int_equal(odds_best_course(&hopeless, 0, 64, 24, 3).next_count, 0);
}

/* Both ends after a probe with blocks of 256 bytes that has missed them all. */
struct ends {
	struct descent_plan plans[2];
	struct stepper stepper;
	struct repairer repairer;
	struct rolling rolling;
};

static void ends_free(struct ends *ends)
{
	plan_free(&ends->plans[0]);
	plan_free(&ends->plans[1]);
	stepper_free(&ends->stepper);
	repairer_free(&ends->repairer);
}

static void miss_all(struct ends *ends, const struct text *target, const uint8_t *data)
{
	rolling_init(&ends->rolling, 1, ROLLING_BYTES);
	for (struct descent_plan *plan = ends->plans; plan < ends->plans + 2; plan++) {
		assert_int_equal(plan_init(plan, target), DR_OK);
		assert_int_equal(plan_lay_out(plan, &(struct probe){ .block_log = MOST_LEAF_LOG,
		                                                     .wide_bits = 32 }),
		                 DR_OK);
		for (struct block *block = plan->blocks.items;
		     block < plan->blocks.items + plan->blocks.count; block++)
			block->hash = rolling_append(&ends->rolling, 0, data + block->span.start,
			                             span_bytes(block->span));
		assert_int_equal(plan_apply_findings(plan), DR_OK);
	}
	assert_int_equal(leaves_list(&ends->stepper.leaves, &ends->plans[0]), DR_OK);
}

/* Returns how many leaves it repairs. */
static size_t play_round(struct ends *ends, const struct text *source, uint8_t count)
{
	struct descent_plan *plan = &ends->plans[1];
	DR_AUTO(buf_free) struct buf message = { 0 };
	for (size_t kind = 0; kind < ends->stepper.leaves.steps.count; kind++)
		ends->stepper.leaves.steps.items[kind] = (struct step){ .count = count };
	assert_int_equal(stepper_write_round(&ends->stepper, &ends->plans[0], &message), DR_OK);
	struct cursor in = cursor_over(message.data, message.size);
	assert_int_equal(repairer_take_round(&ends->repairer, plan, &in), DR_OK);

	const struct search_input input = { .rolling = &ends->rolling,
		                            .source = source,
		                            .bases = &(size_t){ 0 },
		                            .matches = &(struct matches){ 0 } };
	DR_AUTO(dr_free) uint64_t *sources = calloc(plan->blocks.count, sizeof(*sources));
	assert_int_equal(repairer_search(&ends->repairer, &input, plan, sources), DR_OK);
	size_t repaired_count = 0;
	for (size_t i = 0; i < plan->blocks.count; i++)
		repaired_count += plan->blocks.items[i].finding != MISSING;
	return repaired_count;
}

TEST(a_round_gets_no_more_work_than_its_syndromes_pay_for)
{
	const size_t leaf_count = 2000;
	DOCUMENTS(source);
	DOCUMENTS(target);
	make_dense_pair(TEXTURE_RANDOM, leaf_count << MOST_LEAF_LOG, 4, &source, &target);
	const struct text source_text = documents_text(&source);
	const struct text target_text = documents_text(&target);
	DR_AUTO(ends_free) struct ends at_once = { 0 };
	DR_AUTO(ends_free) struct ends in_drips = { 0 };
	miss_all(&at_once, &target_text, target.bytes.data);
	miss_all(&in_drips, &target_text, target.bytes.data);
	assert_int_equal(play_round(&at_once, &source_text, 128), leaf_count);
	assert_int_equal(play_round(&in_drips, &source_text, 126), 0);
	assert_in_range(play_round(&in_drips, &source_text, 128), 1, leaf_count / 3);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(replaced_bytes_cost_a_few_bytes_each_however_dense),
		cmocka_unit_test(a_leaf_with_an_insertion_or_a_deletion_is_spliced),
		cmocka_unit_test(text_that_is_new_in_place_costs_next_to_nothing_more),
		cmocka_unit_test(a_fast_link_gets_no_syndromes),
		cmocka_unit_test(any_documents_are_rebuilt_with_syndromes),
		cmocka_unit_test(more_rounds_give_smaller_steps_and_hopeless_leaves_none),
		cmocka_unit_test(a_round_gets_no_more_work_than_its_syndromes_pay_for),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
