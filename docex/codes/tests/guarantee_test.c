/* Each sketch gives the original back after exactly as many edits as it was made for. */
#include "base/tests/unit.h"

#include "base/hash.h"
#include "docex/codes/deterministic.h"
#include "docex/codes/multilayer/multilayer.h"
#include "docex/codes/multilayer/planes.h"
#include "docex/codes/tests/damage.h"
#include "docex/codes/two_stage.h"

enum method {
	BYTE_LEAVES, /* so that a few bytes make several levels */
	DETERMINISTIC,
	TWO_STAGE,
	PLANES
};

struct trial {
	enum method method;
	struct codes_setup setup;
	struct buf original, sketch, copy, result;
};

static void trial_free(struct trial *trial)
{
	buf_free(&trial->original);
	buf_free(&trial->sketch);
	buf_free(&trial->copy);
	buf_free(&trial->result);
}

static size_t leaf_bytes(const struct trial *trial)
{
	return trial->method == BYTE_LEAVES ? 1 : DETERMINISTIC_LEAF_BYTES;
}

static dr_status sketch(struct trial *trial, size_t edit_budget, uint64_t seed)
{
	trial->setup = (struct codes_setup){ trial->original.size, edit_budget, .seed = seed };
	trial->sketch.size = 0;
	if (trial->method == TWO_STAGE)
		return two_stage_sketch(&trial->setup, trial->original.data, &trial->sketch);
	if (trial->method == PLANES)
		return planes_sketch(&trial->setup, trial->original.data, &trial->sketch);
	return deterministic_sketch(&trial->setup, leaf_bytes(trial), trial->original.data,
	                            &trial->sketch);
}

static void assert_recovers(void *context, struct bytes copy)
{
	struct trial *trial = context;
	struct cursor in = cursor_over(trial->sketch.data, trial->sketch.size);
	trial->result.size = 0;
	uint8_t *result = buf_extend(&trial->result, trial->original.size);
	dr_status status;
	if (trial->method == TWO_STAGE)
		status = two_stage_recover(&trial->setup, &in, copy, result);
	else if (trial->method == PLANES)
		status = planes_recover(&trial->setup, &in, copy, result);
	else
		status = deterministic_recover(&trial->setup, leaf_bytes(trial), &in, copy, result);
	if (status != DR_OK || cursor_finish(&in) != DR_OK ||
	    !bytes_equal(bytes_of(&trial->result), bytes_of(&trial->original)))
		fail_msg("status %d with seed %zu, %zu bytes and %zu edits", status,
		         (size_t)trial->setup.seed, trial->original.size, trial->setup.edit_budget);
}

static void try_every_edit(struct trial *trial, size_t edit_budget, unsigned letters, uint64_t seed)
{
	assert_int_equal(sketch(trial, edit_budget, seed), DR_OK);
	damage_every_way(bytes_of(&trial->original), edit_budget, letters, assert_recovers, trial);
}

static void try_every_style(struct trial *trial, size_t edit_budget, uint64_t seed)
{
	assert_int_equal(sketch(trial, edit_budget, seed), DR_OK);
	for (unsigned style = 0; style < DAMAGE_STYLES; style++) {
		if (trial->method == PLANES && style / DAMAGE_PLACES != DAMAGE_DELETE)
			continue;
		damage_copy(bytes_of(&trial->original), edit_budget, style, &seed, &trial->copy);
		assert_recovers(trial, bytes_of(&trial->copy));
	}
}

TEST(every_tiny_string_survives_every_edit)
{
	DR_AUTO(trial_free) struct trial trial = { .method = BYTE_LEAVES };
	for (size_t bytes = 0; bytes <= 9; bytes++) {
		for (uint64_t number = 0; number >> bytes == 0; number++) {
			sample_spell(number, bytes, &trial.original);
			try_every_edit(&trial, 1, 3, number);
			if (bytes <= 7)
				try_every_edit(&trial, 2, 2, number);
		}
	}
}

/* The hashes are short here, so some of the edited windows pass for blocks. */
TEST(edits_that_forge_a_hash_are_mended)
{
	DR_AUTO(trial_free) struct trial trial = { .method = BYTE_LEAVES };
	for (uint64_t kind = 0; kind < SAMPLE_KINDS; kind++) {
		sample_make(kind, 13, &(uint64_t){ kind }, &trial.original);
		try_every_edit(&trial, 1, 256, kind);
	}
}

TEST(hard_strings_survive_hard_edits)
{
	static const size_t budgets[] = { 1, 2, 3, 7, 8, 10, 40 };
	DR_AUTO(trial_free) struct trial trial = { 0 };
	for (uint64_t seed = 0; seed < 2 * SAMPLE_KINDS * COUNT_OF(budgets); seed++) {
		uint64_t random = seed;
		trial.method = seed % 2 ? DETERMINISTIC : BYTE_LEAVES;
		sample_make(seed % SAMPLE_KINDS, random_below(&random, 1200 * leaf_bytes(&trial)),
		            &random, &trial.original);
		try_every_style(&trial, budgets[seed / SAMPLE_KINDS / 2], seed);
	}
}

TEST(two_stages_survive_hard_edits)
{
	static const size_t cases[][2] = { { 0, 1 },     { 1, 3 },     { 2048, 2 },  { 20000, 1 },
		                           { 40001, 2 }, { 30000, 9 }, { 12000, 70 } };
	DR_AUTO(trial_free) struct trial trial = { .method = TWO_STAGE };
	for (uint64_t seed = 0; seed < COUNT_OF(cases); seed++) {
		sample_make(SAMPLE_RANDOM, cases[seed][0], &(uint64_t){ seed }, &trial.original);
		try_every_style(&trial, cases[seed][1], seed);
	}
}

/* Edits that make, move and destroy split points. */
TEST(two_stages_survive_a_split_point_edit_at_every_place)
{
	DR_AUTO(trial_free) struct trial trial = { .method = TWO_STAGE };
	sample_make(SAMPLE_RANDOM, 400, &(uint64_t){ 1 }, &trial.original);
	assert_int_equal(sketch(&trial, 1, 1), DR_OK);
	const uint8_t *data = trial.original.data;
	for (size_t at = 0; at < trial.original.size; at++) {
		for (enum damage_kind kind = 0; kind < DAMAGE_MIXED; kind++) {
			trial.copy.size = 0;
			buf_put(&trial.copy, data, trial.original.size);
			damage_edit(&trial.copy, kind, at, data[at] % 32 == 16 ? 0 : 16);
			assert_recovers(&trial, bytes_of(&trial.copy));
		}
	}
}

TEST(two_stages_take_a_regular_string_only_once_it_is_masked)
{
	DR_AUTO(trial_free) struct trial trial = { .method = TWO_STAGE };
	for (uint64_t kind = SAMPLE_RANDOM + 1; kind < SAMPLE_KINDS; kind++) {
		sample_make(kind, 5000, &(uint64_t){ kind }, &trial.original);
		assert_int_equal(sketch(&trial, 2, kind), DR_UNUSABLE);
		two_stage_mask(trial.original.data, trial.original.size, kind);
		try_every_style(&trial, 2, kind);
	}
	memcpy(trial.original.data + 4000, trial.original.data + 5, 8);
	assert_int_equal(sketch(&trial, 2, 0), DR_UNUSABLE);
}

TEST(tiny_planes_survive_every_deletion)
{
	DR_AUTO(trial_free) struct trial trial = { .method = PLANES };
	for (uint64_t number = 0; number < 128; number++) {
		sample_spell(number, 7, &trial.original);
		try_every_edit(&trial, 3, 0, number);
	}
}

TEST(planes_survive_hard_deletions)
{
	DR_AUTO(trial_free) struct trial trial = { .method = PLANES };
	static const size_t cases[][2] = { { 0, 1 },    { 2, 2 },
		                           { 19, 3 },   { 217, 5 },
		                           { 3000, 7 }, { 20000, MULTILAYER_MOST_DELETIONS } };
	for (uint64_t seed = 0; seed < SAMPLE_KINDS * COUNT_OF(cases); seed++) {
		sample_make(seed % SAMPLE_KINDS, cases[seed / SAMPLE_KINDS][0], &(uint64_t){ seed },
		            &trial.original);
		try_every_style(&trial, cases[seed / SAMPLE_KINDS][1], seed);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_tiny_string_survives_every_edit),
		cmocka_unit_test(edits_that_forge_a_hash_are_mended),
		cmocka_unit_test(hard_strings_survive_hard_edits),
		cmocka_unit_test(two_stages_survive_hard_edits),
		cmocka_unit_test(two_stages_survive_a_split_point_edit_at_every_place),
		cmocka_unit_test(two_stages_take_a_regular_string_only_once_it_is_masked),
		cmocka_unit_test(tiny_planes_survive_every_deletion),
		cmocka_unit_test(planes_survive_hard_deletions),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
