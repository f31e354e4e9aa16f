#include "base/tests/unit.h"

#include "docex/codes/packets.h"
#include "docex/codes/tests/damage.h"
#include "docex/codes/trailer.h"

static void assert_reads(void *message, struct bytes file)
{
	DR_AUTO(buf_free) struct buf found = { 0 };
	assert_int_equal(trailer_read(file, &found), DR_OK);
	assert_true(bytes_equal(bytes_of(&found), bytes_of(message)));
}

static void try_every_style(struct buf *file, size_t edit_budget, uint64_t random)
{
	DR_AUTO(buf_free) struct buf message = { 0 };
	DR_AUTO(buf_free) struct buf copy = { 0 };
	sample_make(random % SAMPLE_KINDS, 1 + random_below(&random, 60 * edit_budget), &random,
	            &message);
	assert_int_equal(trailer_append(file, bytes_of(&message), edit_budget), DR_OK);
	for (unsigned style = 0; style < DAMAGE_STYLES; style++) {
		damage_copy(bytes_of(file), edit_budget, style, &random, &copy);
		assert_reads(&message, bytes_of(&copy));
	}
}

TEST(a_message_outlives_every_single_edit)
{
	DR_AUTO(buf_free) struct buf message = { 0 };
	DR_AUTO(buf_free) struct buf file = { 0 };
	sample_make(SAMPLE_RANDOM, 30, &(uint64_t){ 1 }, &message);
	assert_int_equal(trailer_append(&file, bytes_of(&message), 1), DR_OK);
	damage_every_way(bytes_of(&file), 1, 130, assert_reads, &message);
}

/* Each trailer follows the last, so the body ends in packets and marks of its own. */
TEST(a_message_outlives_hard_edits_after_other_trailers)
{
	static const size_t budgets[] = { 1, 2, 8, 9, 16, 27, 28, 130, 1, 64, 3, 5 };
	DR_AUTO(buf_free) struct buf file = { 0 };
	for (size_t i = 0; i < COUNT_OF(budgets); i++)
		try_every_style(&file, budgets[i], i);
}

TEST(a_body_that_is_nearly_a_higher_mark_cannot_be_completed)
{
	DR_AUTO(buf_free) struct buf message = { 0 };
	buf_put_text(&message, "note");
	for (size_t run = 508; run <= 513; run++) {
		DR_AUTO(buf_free) struct buf file = { 0 };
		memset(buf_extend(&file, run), 0xe9, run);
		assert_int_equal(trailer_append(&file, bytes_of(&message), 2), DR_OK);
		buf_put(&file, "\xe9\xe9", 2);
		assert_reads(&message, bytes_of(&file));
	}
}

TEST(packets_bear_a_wrong_word_for_each_edit_and_both_ends_cut)
{
	enum {
		BUDGET = 30,
		PACKET_BYTES = 27
	};
	DR_AUTO(buf_free) struct buf message = { 0 };
	DR_AUTO(buf_free) struct buf packets = { 0 };
	DR_AUTO(buf_free) struct buf found = { 0 };
	sample_make(SAMPLE_RANDOM, 500, &(uint64_t){ 2 }, &message);
	assert_int_equal(packets_put(&packets, bytes_of(&message), BUDGET), DR_OK);
	for (size_t i = 0; i < BUDGET; i++)
		packets.data[(i + 3) * PACKET_BYTES + 5] ^= 1;
	struct bytes cut = { packets.data + BUDGET, packets.size - 2 * BUDGET };
	assert_int_equal(packets_get(cut, message.size, BUDGET, &found), DR_OK);
	assert_true(bytes_equal(bytes_of(&found), bytes_of(&message)));

	packets.data[(BUDGET + 3) * PACKET_BYTES + 5] ^= 1;
	assert_int_equal(packets_get(cut, message.size, BUDGET, &found), DR_MISFIT);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_message_outlives_every_single_edit),
		cmocka_unit_test(a_message_outlives_hard_edits_after_other_trailers),
		cmocka_unit_test(a_body_that_is_nearly_a_higher_mark_cannot_be_completed),
		cmocka_unit_test(packets_bear_a_wrong_word_for_each_edit_and_both_ends_cut),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
