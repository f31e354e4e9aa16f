/* The first byte picks one end of one step of the papers' protocols. The rest is its peer's
 * messages, each after its length. */
#include "base/hash.h"
#include "base/tests/fuzz.h"
#include "docex/stream.h"
#include "recon/papers/census.h"
#include "recon/papers/repair.h"

enum {
	DOCUMENT_BYTES = 300,
	WANTED_COUNT = 2,
	KEY_COUNT = 5
};

static dr_status drop_message(void *script, const struct buf *message)
{
	(void)script;
	REQUIRE(message->size);
	return DR_OK;
}

static dr_status next_message(void *script, struct cursor *message)
{
	*message = cursor_sized(script);
	return cursor_failed(script) ? DR_LINK : DR_OK;
}

static dr_status drop_document(void *context, size_t document, const uint8_t *data, size_t bytes)
{
	(void)context;
	REQUIRE(document < WANTED_COUNT && (data || !bytes));
	return DR_OK;
}

static dr_status take_census(struct talk talk, bool as_receiver)
{
	uint64_t items[KEY_COUNT];
	for (size_t i = 0; i < KEY_COUNT; i++)
		items[i] = hash_join(0, i);
	struct keys keys = { .items = items, .count = KEY_COUNT };
	DR_AUTO(vec_free) struct keys outdated = { 0 };
	DR_AUTO(vec_free) struct keys wanted = { 0 };
	return as_receiver ? census_ask(talk, 0, &keys, &outdated, &wanted)
	                   : census_answer(talk, 0, &keys, &wanted);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static dr_status (*const repairs[])(
		const struct repair *) = { cgk_send, cgk_receive, search_send, search_receive };
	struct cursor script = cursor_over(data, size);
	unsigned end = cursor_byte(&script) % 6;

	uint8_t document[DOCUMENT_BYTES];
	for (size_t i = 0; i < DOCUMENT_BYTES; i++)
		document[i] = (uint8_t)hash_join(0, i);
	struct memory_text memory;
	struct repair repair = { .talk = { &script, drop_message, next_message },
		                 .documents = memory_text_init(&memory, document, DOCUMENT_BYTES),
		                 .wanted_count = WANTED_COUNT,
		                 .bases = (const size_t[WANTED_COUNT]){ 0, SIZE_MAX },
		                 .deliver = drop_document };
	dr_status status = end < 4 ? repairs[end](&repair) : take_census(repair.talk, end == 4);
	REQUIRE(status == DR_OK || status == DR_MALFORMED || status == DR_LINK);
	return 0;
}
