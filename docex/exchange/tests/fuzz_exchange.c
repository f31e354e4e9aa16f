/* The first byte picks one end of one exchange, then comes its string, and then what its peer says.
 */
#include <sys/param.h>

#include "base/tests/fuzz.h"
#include "docex/exchange/doubling.h"
#include "docex/exchange/embedded.h"
#include "docex/exchange/lined_up.h"
#include "docex/exchange/search.h"

static void take_embedded(struct cursor held, struct cursor *in, struct buf *result)
{
	struct embedded_terms terms = { .capacity = cursor_varint(in) };
	terms.bytes = cursor_bounded(in, 1 << 14);
	if (embedded_get(&terms, in, held.next, held.left, result) == DR_OK)
		REQUIRE(result->size == terms.bytes);
}

static void take_doubling(struct cursor held, struct cursor *in, struct buf *result)
{
	DR_AUTO(doubling_receiver_free)
	struct doubling_receiver receiver = { .held = held.next, .held_bytes = held.left };
	for (dr_status status = DR_STALLED; status == DR_STALLED;) {
		struct cursor message = cursor_sized(in);
		status = doubling_receive(&receiver, &message, result);
	}
}

static void take_lined_up(struct cursor held, struct cursor *in, struct buf *result)
{
	const struct subroutine *subroutine = &lined_up_subroutine;
	struct subroutine_terms terms = { .edit_budget = 1 + cursor_byte(in) % 8 };
	terms.most_bytes = cursor_bounded(in, 1 << 16);
	size_t bytes;
	void *state = NULL;
	REQUIRE(subroutine->message_bytes(&terms, &bytes) == DR_OK);
	const uint8_t *message = cursor_take(in, bytes);
	if (!message)
		return;
	REQUIRE(subroutine->open(&terms, &state) == DR_OK);
	REQUIRE(subroutine->hold(state, held.next, held.left) == DR_OK);
	dr_status status = subroutine->decode(state, message, result);
	REQUIRE(status == DR_OK || status == DR_MISFIT);
	subroutine->close(state);
}

static struct search_terms search_terms_for(size_t bytes)
{
	return (struct search_terms){ bytes, 1, 2, 20, 20 };
}

static void answer_search(struct cursor held, struct cursor *in, struct buf *answers)
{
	struct search_terms terms = search_terms_for(cursor_bounded(in, 1 << 12));
	DR_AUTO(search_receiver_free) struct search_receiver *receiver = NULL;
	struct bit_reader reader = { .in = in };
	struct bit_writer writer = { .out = answers };
	dr_status status = search_receiver_new(&terms, held.next, held.left, &receiver);
	while (status == DR_OK && search_receiver_state(receiver) == SEARCH_RUNNING)
		status = search_answer(receiver, &reader, &writer);
	REQUIRE(search_result(receiver)->size <= terms.bytes);
}

static void lead_search(struct cursor string, struct cursor *in, struct buf *speeches)
{
	struct search_terms terms = search_terms_for(string.left);
	DR_AUTO(search_sender_free) struct search_sender *sender = NULL;
	struct bit_reader reader = { .in = in };
	struct bit_writer writer = { .out = speeches };
	dr_status status = search_sender_new(&terms, string.next, &sender);
	while (status == DR_OK && search_sender_state(sender) == SEARCH_RUNNING) {
		REQUIRE(search_speak(sender, &writer) == DR_OK);
		status = search_hear(sender, &reader);
	}
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static void (*const ends[])(struct cursor, struct cursor *, struct buf *) = {
		take_embedded, take_doubling, take_lined_up, answer_search, lead_search,
	};
	struct cursor in = cursor_over(data, MIN(size, (size_t)SEARCH_MOST_BYTES));
	size_t end = cursor_byte(&in) % (sizeof(ends) / sizeof(*ends));
	struct cursor string = cursor_sized(&in);
	DR_AUTO(buf_free) struct buf out = { 0 };
	if (!cursor_failed(&in))
		ends[end](string, &in, &out);
	return 0;
}
