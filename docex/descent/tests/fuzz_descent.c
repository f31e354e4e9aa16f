/* Runs a real descent, and spoils it as the input says: each row of three bytes names a message, a
 * place in it, and bits to flip there. Neither end may then crash, or write past the target.
 * The last byte is the seed. If that is odd, edits are dense, and the link calls for syndromes. */
#include "base/tests/fuzz.h"
#include "docex/descent/tests/rebuild.h"
#include "docex/ims/tests/strings.h"

static struct cursor spoil(struct buf *message, unsigned number, const uint8_t *data, size_t size)
{
	for (size_t i = 0; i + 3 <= size && message->size; i += 3)
		if (data[i] % 16 == number)
			message->data[(data[i] / 16 * 256U + data[i + 1]) % message->size] ^=
				data[i + 2];
	return cursor_over(message->data, message->size);
}

static void talk(struct descent_sender *sender, struct descent_receiver *receiver, bool is_slow,
                 const uint8_t *data, size_t size)
{
	const struct descent_link link = { .round_trip_us = 100,
		                           .bytes_per_s = is_slow ? 1 << 16 : 1 << 30 };
	for (unsigned number = 0;; number += 2) {
		DR_AUTO(buf_free) struct buf message = { 0 };
		DR_AUTO(buf_free) struct buf answer = { 0 };
		enum descent_step step;
		if (descent_sender_next(sender, &link, &message, &step) != DR_OK ||
		    step == DESCENT_FINISHED)
			return;
		struct cursor in = spoil(&message, number, data, size);
		if (descent_receiver_take(receiver, &in, &answer) != DR_OK)
			return;
		in = spoil(&answer, number + 1, data, size);
		if (step == DESCENT_ASK && descent_sender_take_answer(sender, &in) != DR_OK)
			return;
	}
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	uint64_t random = size ? data[size - 1] : 0;
	const bool is_dense = random % 2;
	DR_AUTO(documents_free) struct documents source = { 0 };
	DR_AUTO(documents_free) struct documents target = { 0 };
	for (enum texture texture = 0; texture < TEXTURE_COUNT; texture++) {
		DR_AUTO(buf_free)
		struct buf text = string_new(texture, random_below(&random, 9000), &random);
		documents_add(&source, text.data, text.size);
		string_edit(&text, 5, &random);
		for (size_t at = 0; is_dense && at < text.size;
		     at += 1 + random_below(&random, 150))
			text.data[at]++;
		documents_add(&target, text.data, text.size);
	}

	DR_AUTO(buf_free) struct buf result = { 0 };
	struct text source_text = documents_text(&source);
	struct text target_text = documents_text(&target);
	const size_t bases[TEXTURE_COUNT] = { 0, DESCENT_NO_BASIS, 3, 3 };
	struct descent_target wanted = { .layout = &target_text,
		                         .bases = bases,
		                         .context = &result,
		                         .write = write_to_buf,
		                         .has_syndromes = is_dense };
	struct descent_settings settings = { .source_bytes = source.bytes.size,
		                             .has_syndromes = is_dense };
	DR_AUTO(descent_sender_free)
	struct descent_sender *sender = descent_sender_new(&target_text, &settings);
	DR_AUTO(descent_receiver_free)
	struct descent_receiver *receiver = descent_receiver_new(&source_text, &wanted, 0);
	REQUIRE(sender && receiver);
	talk(sender, receiver, is_dense, data, size);
	REQUIRE(descent_receiver_finished(receiver) ? result.size == target.bytes.size
	                                            : result.size <= target.bytes.size);
	return 0;
}
