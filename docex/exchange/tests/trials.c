#include "docex/exchange/tests/trials.h"

#include "base/tests/require.h"
#include "docex/descent/descent.h"
#include "docex/exchange/doubling.h"
#include "docex/exchange/embedded.h"
#include "docex/stream.h"
#include "iblt/hamming/parity.h"

static struct cursor deliver(const struct buf *message, struct cost *cost)
{
	REQUIRE(!message->failed);
	cost->bytes += message->size;
	cost->messages += message->size > 0;
	return cursor_over(message->data, message->size);
}

struct cost trial_embedded(const struct string_pair *pair, size_t capacity, uint64_t seed)
{
	struct embedded_terms terms = { seed, capacity, pair->new.size };
	DR_AUTO(buf_free) struct buf message = { 0 };
	DR_AUTO(buf_free) struct buf result = { 0 };
	REQUIRE(embedded_put(&terms, pair->new.data, &message) == DR_OK);
	struct cost cost = { 0 };
	struct cursor in = deliver(&message, &cost);
	dr_status status = embedded_get(&terms, &in, pair->old.data, pair->old.size, &result);
	REQUIRE((status == DR_OK || status == DR_MISFIT) && cursor_finish(&in) == DR_OK);
	cost.succeeded = status == DR_OK && strings_equal(&result, &pair->new);
	return cost;
}

static uint64_t estimate_distance(const struct string_pair *pair, uint64_t seed, struct cost *cost)
{
	struct parity_shape shape =
		parity_shape_for(8 * (pair->old.size + pair->new.size), 4, seed);
	uint8_t old[PARITY_MOST_BYTES] = { 0 };
	uint8_t new[PARITY_MOST_BYTES] = { 0 };
	parity_add_string(&shape, old, 0, pair->old.data, pair->old.size);
	parity_add_string(&shape, new, 0, pair->new.data, pair->new.size);
	*cost = (struct cost){ .bytes = parity_bytes(&shape), .messages = 1 };
	return parity_cautious_bound(&shape, old, new, 0.1) / 2;
}

struct cost trial_doubling(const struct string_pair *pair, bool estimate_first, uint64_t seed)
{
	struct cost cost = { 0 };
	struct doubling_sender sender = {
		.string = pair->new.data,
		.bytes = pair->new.size,
		.seed = seed,
		.expected_distance = estimate_first ? estimate_distance(pair, seed, &cost) : 0,
	};
	DR_AUTO(doubling_receiver_free)
	struct doubling_receiver receiver = { .held = pair->old.data,
		                              .held_bytes = pair->old.size,
		                              .seed = seed };
	DR_AUTO(buf_free) struct buf result = { 0 };
	dr_status status = DR_STALLED;
	while (status == DR_STALLED) {
		DR_AUTO(buf_free) struct buf message = { 0 };
		status = doubling_send(&sender, &message);
		struct cursor in = deliver(&message, &cost);
		if (status == DR_OK)
			status = doubling_receive(&receiver, &in, &result);
		cost.bytes += status == DR_STALLED; /* the request for more */
		cost.messages += status == DR_STALLED;
	}
	cost.succeeded = status == DR_OK;
	REQUIRE(cost.succeeded ? strings_equal(&result, &pair->new) : status == DR_LIMIT);
	return cost;
}

static void take_turn(struct search_sender *sender, struct search_receiver *receiver,
                      struct cost *cost)
{
	DR_AUTO(buf_free) struct buf speech = { 0 };
	DR_AUTO(buf_free) struct buf answer = { 0 };
	struct bit_writer speaker = { .out = &speech };
	REQUIRE(search_speak(sender, &speaker) == DR_OK);
	bits_flush(&speaker);

	struct cursor in = deliver(&speech, cost);
	struct bit_writer answerer = { .out = &answer };
	REQUIRE(search_answer(receiver, &(struct bit_reader){ .in = &in }, &answerer) == DR_OK);
	REQUIRE(cursor_finish(&in) == DR_OK);
	bits_flush(&answerer);

	in = deliver(&answer, cost);
	REQUIRE(search_hear(sender, &(struct bit_reader){ .in = &in }) == DR_OK);
	REQUIRE(cursor_finish(&in) == DR_OK);
}

struct cost trial_search(const struct string_pair *pair, struct search_terms terms)
{
	terms.bytes = pair->new.size;
	DR_AUTO(search_sender_free) struct search_sender *sender = NULL;
	DR_AUTO(search_receiver_free) struct search_receiver *receiver = NULL;
	REQUIRE(search_sender_new(&terms, pair->new.data, &sender) == DR_OK);
	REQUIRE(search_receiver_new(&terms, pair->old.data, pair->old.size, &receiver) == DR_OK);
	struct cost cost = { 0 };
	while (search_sender_state(sender) == SEARCH_RUNNING)
		take_turn(sender, receiver, &cost);
	REQUIRE(search_receiver_state(receiver) == search_sender_state(sender));
	cost.succeeded = search_sender_state(sender) == SEARCH_COMPLETE &&
	                 strings_equal(search_result(receiver), &pair->new);
	return cost;
}

struct cost trial_subroutine(const struct subroutine *subroutine, const struct string_pair *pair,
                             size_t edit_budget, uint64_t seed)
{
	struct subroutine_terms terms = { edit_budget, pair->new.size, seed };
	struct cost cost = { .messages = 1 };
	void *state = NULL;
	REQUIRE(subroutine->message_bytes(&terms, &cost.bytes) == DR_OK);
	REQUIRE(subroutine->open(&terms, &state) == DR_OK);
	DR_AUTO(dr_free) uint8_t *message = malloc(cost.bytes);
	DR_AUTO(buf_free) struct buf result = { 0 };
	REQUIRE(message &&
	        subroutine->encode(state, pair->new.data, pair->new.size, message) == DR_OK);
	REQUIRE(subroutine->hold(state, pair->old.data, pair->old.size) == DR_OK);
	dr_status status = subroutine->decode(state, message, &result);
	REQUIRE(status == DR_OK || status == DR_MISFIT);
	subroutine->close(state);
	cost.succeeded = status == DR_OK && strings_equal(&result, &pair->new);
	return cost;
}

static dr_status collect(void *result, const uint8_t *data, size_t bytes)
{
	return sink_append_to_buf(result, data, bytes);
}

static bool descend_once(struct descent_sender *sender, struct descent_receiver *receiver,
                         struct cost *cost)
{
	const struct descent_link link = { .round_trip_us = 50000, .bytes_per_s = 1250000 };
	DR_AUTO(buf_free) struct buf message = { 0 };
	DR_AUTO(buf_free) struct buf answer = { 0 };
	enum descent_step step;
	REQUIRE(descent_sender_next(sender, &link, &message, &step) == DR_OK);
	if (step == DESCENT_FINISHED)
		return false;
	struct cursor in = deliver(&message, cost);
	REQUIRE(descent_receiver_take(receiver, &in, &answer) == DR_OK);
	in = deliver(&answer, cost);
	REQUIRE(step == DESCENT_SEND || descent_sender_take_answer(sender, &in) == DR_OK);
	return true;
}

struct cost trial_descent(const struct string_pair *pair, uint64_t reach, uint64_t seed)
{
	struct memory_text old;
	struct memory_text new;
	memory_text_init(&old, pair->old.data, pair->old.size);
	memory_text_init(&new, pair->new.data, pair->new.size);
	DR_AUTO(buf_free) struct buf result = { 0 };
	struct descent_settings settings = { .seed = seed,
		                             .source_bytes = old.bytes,
		                             .reach = reach };
	struct descent_target target = { .layout = &new.text,
		                         .bases = &(size_t){ 0 },
		                         .context = &result,
		                         .write = collect,
		                         .reach = reach };
	DR_AUTO(descent_sender_free)
	struct descent_sender *sender = descent_sender_new(&new.text, &settings);
	DR_AUTO(descent_receiver_free)
	struct descent_receiver *receiver = descent_receiver_new(&old.text, &target, seed);
	REQUIRE(sender && receiver);

	struct cost cost = { 0 };
	while (descend_once(sender, receiver, &cost))
		;
	cost.succeeded = strings_equal(&result, &pair->new);
	cost.hashes = descent_sender_stats(sender).probed_blocks;
	cost.literal_bytes = descent_sender_stats(sender).literal_bytes;
	return cost;
}
