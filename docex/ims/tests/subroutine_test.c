#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#include "docex/ims/subroutine.h"
#include "docex/ims/tests/strings.h"

struct exchange {
	const struct subroutine *subroutine;
	void *state;
	uint8_t *message;
	size_t message_bytes;
};

static struct exchange exchange_open(const struct subroutine *subroutine,
                                     struct subroutine_terms terms, const struct buf *sent)
{
	struct exchange exchange = { .subroutine = subroutine };
	assert_int_equal(subroutine->message_bytes(&terms, &exchange.message_bytes), DR_OK);
	assert_int_equal(subroutine->open(&terms, &exchange.state), DR_OK);
	exchange.message = malloc(exchange.message_bytes);
	assert_int_equal(
		subroutine->encode(exchange.state, sent->data, sent->size, exchange.message),
		DR_OK);
	return exchange;
}

static void exchange_close(struct exchange *exchange)
{
	exchange->subroutine->close(exchange->state);
	free(exchange->message);
}

/* Whether the message brings `held` to `sent`. Any other result must be refused. */
static bool repairs(struct exchange *exchange, const struct buf *held, const struct buf *sent)
{
	DR_AUTO(buf_free) struct buf result = { 0 };
	assert_int_equal(exchange->subroutine->hold(exchange->state, held->data, held->size),
	                 DR_OK);
	dr_status status =
		exchange->subroutine->decode(exchange->state, exchange->message, &result);
	assert_true(status == DR_OK ? string_equal(&result, sent) : status == DR_MISFIT);
	return status == DR_OK;
}

/* Of 300 strings of many lengths and textures, each with the whole budget spent. */
static unsigned count_failures(const struct subroutine *subroutine, bool moves)
{
	unsigned failures = 0;
	for (uint64_t seed = 0; seed < 300; seed++) {
		uint64_t random = seed;
		size_t bytes = random_below(&random, seed % 3 ? 20000 : 100);
		size_t edits = 1 + random_below(&random, 8), move_count = moves ? edits / 3 : 0;
		DR_AUTO(buf_free)
		struct buf sent = string_new(seed % TEXTURE_COUNT, bytes, &random);
		DR_AUTO(buf_free) struct buf held = string_copy(&sent);
		string_edit(&held, edits - 3 * move_count, &random);
		while (move_count--)
			string_move_block(&held, &random);

		struct subroutine_terms terms = { edits, bytes + seed % 2 * bytes, seed };
		DR_AUTO(exchange_close)
		struct exchange exchange = exchange_open(subroutine, terms, &sent);
		if (!repairs(&exchange, &held, &sent)) {
			print_message("seed %ju failed\n", (uintmax_t)seed);
			failures++;
		}
	}
	return failures;
}

static void ims_repairs_edits(void **state)
{
	(void)state;
	assert_int_equal(count_failures(&ims_subroutine, false), 0);
}

static void ims_repairs_block_moves(void **state)
{
	(void)state;
	assert_int_equal(count_failures(&ims_subroutine, true), 0);
}

/* Each level's IBLT may stall. */
static void the_fast_check_repairs_edits_nineteen_times_in_twenty(void **state)
{
	(void)state;
	assert_in_range(count_failures(&fast_check_subroutine, false), 0, 15);
}

static void ims_grows_with_the_logarithm_of_the_length(void **state)
{
	(void)state;
	size_t small, large;
	assert_int_equal(
		ims_subroutine.message_bytes(&(struct subroutine_terms){ 100, 1 << 20, 0 }, &small),
		DR_OK);
	assert_int_equal(
		ims_subroutine.message_bytes(&(struct subroutine_terms){ 100, 1 << 30, 0 }, &large),
		DR_OK);
	assert_in_range(small, 100, 100 * 100);
	assert_in_range(large, small, 100 * 200);
}

static void a_distant_string_is_refused(void **state)
{
	const struct subroutine *subroutine = *state;
	uint64_t random = 5;
	DR_AUTO(buf_free) struct buf sent = string_new(TEXTURE_RANDOM, 50000, &random);
	DR_AUTO(buf_free) struct buf held = string_copy(&sent);
	DR_AUTO(exchange_close)
	struct exchange exchange =
		exchange_open(subroutine, (struct subroutine_terms){ 4, 50000, 5 }, &sent);
	assert_true(repairs(&exchange, &held, &sent));
	string_edit(&held, 40, &random);
	assert_false(repairs(&exchange, &held, &sent));
	held.size = 0;
	assert_false(repairs(&exchange, &held, &sent));
}

static void a_damaged_message_does_no_harm(void **state)
{
	const struct subroutine *subroutine = *state;
	uint64_t random = 6;
	DR_AUTO(buf_free) struct buf sent = string_new(TEXTURE_WORDS, 1000, &random);
	DR_AUTO(buf_free) struct buf held = string_copy(&sent);
	string_edit(&held, 2, &random);
	DR_AUTO(exchange_close)
	struct exchange exchange =
		exchange_open(subroutine, (struct subroutine_terms){ 2, 1000, 6 }, &sent);
	assert_true(repairs(&exchange, &held, &sent));
	for (size_t at = 0; at < exchange.message_bytes; at++) {
		DR_AUTO(buf_free) struct buf result = { 0 };
		exchange.message[at] ^= 0x11;
		dr_status status = subroutine->decode(exchange.state, exchange.message, &result);
		assert_true(status == DR_MISFIT || (status == DR_OK && result.size <= 1000));
		exchange.message[at] ^= 0x11;
	}
}

/* The string is freed after hold(), so the sanitizers would see any read. */
static void the_failure_check_does_not_read_the_string(void **state)
{
	(void)state;
	uint64_t random = 7;
	DR_AUTO(buf_free) struct buf sent = string_new(TEXTURE_RANDOM, 100000, &random);
	DR_AUTO(buf_free) struct buf result = { 0 };
	struct buf held = string_copy(&sent);
	string_edit(&held, 6, &random);
	DR_AUTO(exchange_close)
	struct exchange exchange = exchange_open(&fast_check_subroutine,
	                                         (struct subroutine_terms){ 2, 100000, 7 }, &sent);
	assert_int_equal(fast_check_subroutine.hold(exchange.state, held.data, held.size), DR_OK);
	buf_free(&held);
	assert_int_equal(fast_check_subroutine.decode(exchange.state, exchange.message, &result),
	                 DR_MISFIT);
	assert_int_equal(result.size, 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(ims_repairs_edits),
		cmocka_unit_test(ims_repairs_block_moves),
		cmocka_unit_test(the_fast_check_repairs_edits_nineteen_times_in_twenty),
		cmocka_unit_test(ims_grows_with_the_logarithm_of_the_length),
		cmocka_unit_test_prestate(a_distant_string_is_refused, (void *)&ims_subroutine),
		cmocka_unit_test_prestate(a_distant_string_is_refused,
		                          (void *)&fast_check_subroutine),
		cmocka_unit_test_prestate(a_damaged_message_does_no_harm, (void *)&ims_subroutine),
		cmocka_unit_test_prestate(a_damaged_message_does_no_harm,
		                          (void *)&fast_check_subroutine),
		cmocka_unit_test(the_failure_check_does_not_read_the_string),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
