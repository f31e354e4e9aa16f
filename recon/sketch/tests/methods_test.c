#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#include "recon/sketch/method.h"
#include "recon/sketch/tests/sets.h"

static struct sketch_request request_for(const char *method, uint64_t edits, uint64_t new_bytes)
{
	return (struct sketch_request){ .method = sketch_method_named(method),
		                        .budget = sketch_budget_for(edits, new_bytes) };
}

static void the_hybrid_succeeds_999_times_in_1000(void **state)
{
	(void)state;
	assert_in_range(set_count_failures("hybrid", 1000, 30), 0, 1);
}

static void the_reduction_succeeds_199_times_in_200(void **state)
{
	(void)state;
	assert_in_range(set_count_failures("ims", 200, 30), 0, 1);
}

static void the_cascades_succeed_9_times_in_10(void **state)
{
	(void)state;
	assert_in_range(set_count_failures("cascade", 60, 12), 0, 6);
	assert_in_range(set_count_failures("cascade-fast", 40, 12), 0, 4);
}

static void files_come_and_go(void **state)
{
	uint64_t random = 1;
	DR_AUTO(set_free) struct set source = { 0 };
	DR_AUTO(set_free) struct set replica = { 0 };
	set_add(&source, 200, 1000, &random);
	set_copy(&replica, &source);
	set_add(&source, 2, 50, &random);
	set_add(&replica, 2, 5000, &random);
	strcpy(replica.members.items[7].name, "another/name");
	DR_AUTO(buf_free) struct buf message = set_sketch(&source, request_for(*state, 5, 150));
	assert_int_equal(set_try(&message, &replica, &source), DR_OK);
}

static void either_side_may_be_empty(void **state)
{
	uint64_t random = 2;
	DR_AUTO(set_free) struct set empty = { 0 };
	DR_AUTO(set_free) struct set some = { 0 };
	set_add(&some, 3, 100, &random);
	DR_AUTO(buf_free) struct buf emptying = set_sketch(&empty, request_for(*state, 3, 0));
	DR_AUTO(buf_free) struct buf filling = set_sketch(&some, request_for(*state, 3, 350));
	assert_int_equal(set_try(&emptying, &some, &empty), DR_OK);
	assert_int_equal(set_try(&emptying, &empty, &empty), DR_OK);
	assert_int_equal(set_try(&filling, &empty, &some), DR_OK);
}

static void a_distant_replica_is_refused(void **state)
{
	for (size_t spread = 1; spread <= 100; spread *= 10) {
		uint64_t random = spread;
		DR_AUTO(set_free) struct set source = { 0 };
		DR_AUTO(set_free) struct set replica = { 0 };
		set_add(&source, 100, 0, &random);
		for (size_t i = 0; i < 100; i++)
			string_splice(&source.members.items[i].content, 0, 0, 2000, &random);
		set_copy(&replica, &source);
		set_edit(&replica, 300, spread, &random);
		DR_AUTO(buf_free)
		struct buf message = set_sketch(&source, request_for(*state, 4, 0));
		assert_int_equal(set_try(&message, &replica, &source), DR_MISFIT);
	}
}

static void a_damaged_message_never_gives_a_wrong_result(void **state)
{
	uint64_t random = 3;
	DR_AUTO(set_free) struct set source = { 0 };
	DR_AUTO(set_free) struct set replica = { 0 };
	set_add(&source, 10, 200, &random);
	set_copy(&replica, &source);
	set_edit(&replica, 2, 2, &random);
	DR_AUTO(buf_free) struct buf message = set_sketch(&source, request_for(*state, 2, 0));
	for (size_t at = 0; at < message.size; at += 1 + at / 30) {
		message.data[at] ^= 0x21;
		dr_status status = set_try(&message, &replica, &source);
		assert_true(status == DR_OK || status == DR_MISFIT || status == DR_MALFORMED);
		message.data[at] ^= 0x21;
		struct buf cut = { .data = message.data, .size = at };
		assert_int_equal(set_try(&cut, &replica, &source), DR_MALFORMED);
	}
}

static dr_status never_decode(void *state, const uint8_t *message, struct buf *result)
{
	(void)state, (void)message, (void)result;
	return DR_MISFIT;
}

/* Whether a cascade whose subroutine always fails brings one new document. */
static bool brings_without_subroutine(uint64_t distance)
{
	uint64_t random = 4;
	DR_AUTO(set_free) struct set source = { 0 };
	DR_AUTO(set_free) struct set replica = { 0 };
	set_add(&source, 50, 100, &random);
	set_copy(&replica, &source);
	set_add(&source, 1, 100, &random);
	struct subroutine useless = ims_subroutine;
	useless.decode = never_decode;
	struct sketch_method method = { "useless", &cascade_steps, &useless };
	struct sketch_head head = { &method, .budget = sketch_budget_for(1, distance - 1),
		                    .document_count = 51, .text_bytes = 10000 };

	DR_AUTO(buf_free) struct buf message = { 0 };
	DR_AUTO(recovery_free) struct recovery result;
	recovery_init(&result, NULL, NULL);
	result.kept = calloc(50, sizeof(bool));
	assert_int_equal(cascade_steps.write(&head, set_documents(&source), &message), DR_OK);
	struct cursor in = cursor_over(message.data, message.size);
	assert_int_equal(cascade_steps.read(&head, &in, set_documents(&replica), &result), DR_OK);
	return recovery_verify(&result, &replica.documents, source.documents.sum) == DR_OK;
}

static void past_the_longest_document_the_cascade_ends_with_whole_ones(void **state)
{
	(void)state;
	assert_false(brings_without_subroutine(64));
	assert_true(brings_without_subroutine(128));
}

static void blocks_move_within_and_between_documents(void **state)
{
	uint64_t random = 5;
	DR_AUTO(set_free) struct set source = { 0 };
	DR_AUTO(set_free) struct set replica = { 0 };
	set_add(&source, 3, 0, &random);
	for (size_t i = 0; i < 3; i++)
		string_splice(&source.members.items[i].content, 0, 0, 50000, &random);
	set_copy(&replica, &source);
	struct member *members = replica.members.items;
	string_move_block(&members[0].content, &random);
	buf_put(&members[1].content, members[2].content.data + 20000, 30000);
	members[2].content.size = 20000;
	DR_AUTO(buf_free) struct buf message = set_sketch(&source, request_for(*state, 6, 0));
	assert_int_equal(set_try(&message, &replica, &source), DR_OK);
}

#define FOR_METHOD(test, method)                                                                   \
	{                                                                                          \
#test " (" method ")", test, NULL, NULL, method                                    \
	}
#define FOR_SKETCHES(test)                                                                         \
	FOR_METHOD(test, "hybrid"), FOR_METHOD(test, "ims"), FOR_METHOD(test, "cascade"),          \
		FOR_METHOD(test, "cascade-fast")

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_hybrid_succeeds_999_times_in_1000),
		cmocka_unit_test(the_reduction_succeeds_199_times_in_200),
		cmocka_unit_test(the_cascades_succeed_9_times_in_10),
		FOR_SKETCHES(files_come_and_go),
		FOR_METHOD(files_come_and_go, "plain"),
		FOR_SKETCHES(either_side_may_be_empty),
		FOR_METHOD(either_side_may_be_empty, "plain"),
		FOR_SKETCHES(a_distant_replica_is_refused),
		FOR_SKETCHES(a_damaged_message_never_gives_a_wrong_result),
		FOR_METHOD(a_damaged_message_never_gives_a_wrong_result, "plain"),
		cmocka_unit_test(past_the_longest_document_the_cascade_ends_with_whole_ones),
		FOR_METHOD(blocks_move_within_and_between_documents, "hybrid"),
		FOR_METHOD(blocks_move_within_and_between_documents, "ims"),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
