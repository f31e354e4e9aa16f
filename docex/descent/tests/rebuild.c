#include "docex/descent/tests/rebuild.h"

#include <string.h>

#include "base/tests/require.h"

void documents_free(struct documents *documents)
{
	buf_free(&documents->bytes);
	vec_free(&documents->ends);
}

void documents_add(struct documents *documents, const void *data, size_t bytes)
{
	buf_put(&documents->bytes, data, bytes);
	REQUIRE(vec_push(&documents->ends, documents->bytes.size) && !documents->bytes.failed);
}

static dr_status read_document(void *context, size_t document, uint64_t offset, void *data,
                               size_t bytes)
{
	struct documents *documents = context;
	REQUIRE(document < documents->ends.count);
	uint64_t start = document ? documents->ends.items[document - 1] : 0;
	REQUIRE(start + offset + bytes <= documents->ends.items[document]);
	memcpy(data, documents->bytes.data + start + offset, bytes);
	documents->read_bytes += bytes;
	return DR_OK;
}

struct text documents_text(struct documents *documents)
{
	return (struct text){ documents->ends.count, documents->ends.items, documents,
		              read_document };
}

dr_status write_to_buf(void *context, const uint8_t *data, size_t bytes)
{
	buf_put(context, data, bytes);
	return buf_status(context);
}

static bool take_step(struct descent_sender *sender, struct descent_receiver *receiver,
                      const struct descent_link *link, struct outcome *outcome)
{
	DR_AUTO(buf_free) struct buf message = { 0 };
	DR_AUTO(buf_free) struct buf answer = { 0 };
	enum descent_step step;
	REQUIRE(descent_sender_next(sender, link, &message, &step) == DR_OK);
	if (step == DESCENT_FINISHED)
		return false;

	struct cursor in = cursor_over(message.data, message.size);
	REQUIRE(message.size <= DESCENT_MOST_MESSAGE_BYTES);
	REQUIRE(descent_receiver_take(receiver, &in, &answer) == DR_OK);
	REQUIRE((step == DESCENT_ASK) == (answer.size > 0));
	in = cursor_over(answer.data, answer.size);
	REQUIRE(step != DESCENT_ASK || descent_sender_take_answer(sender, &in) == DR_OK);
	outcome->bytes += message.size + answer.size;
	outcome->rounds += step == DESCENT_ASK;
	return true;
}

struct outcome rebuild_over(struct descent_link link, struct documents *source,
                            struct documents *target, struct descent_settings settings)
{
	DR_AUTO(buf_free) struct buf result = { 0 };
	struct text source_text = documents_text(source);
	struct text target_text = documents_text(target);
	DR_AUTO(vec_free) struct indices bases = { 0 };
	while (source->are_bases && bases.count < target->ends.count)
		REQUIRE(vec_push(&bases, bases.count));
	struct descent_target wanted = { .layout = &target_text,
		                         .bases = bases.items,
		                         .context = &result,
		                         .write = write_to_buf,
		                         .values = ROLLING_BYTES,
		                         .has_syndromes = settings.has_syndromes };
	settings.values = wanted.values;
	settings.may_probe_densely = true;
	settings.source_bytes = source->bytes.size;
	DR_AUTO(descent_sender_free)
	struct descent_sender *sender = descent_sender_new(&target_text, &settings);
	DR_AUTO(descent_receiver_free)
	struct descent_receiver *receiver =
		descent_receiver_new(&source_text, &wanted, settings.seed);
	REQUIRE(sender && receiver);

	struct outcome outcome = { 0 };
	while (take_step(sender, receiver, &link, &outcome))
		continue;
	REQUIRE(descent_receiver_finished(receiver) && result.size == target->bytes.size);
	outcome.stats = descent_sender_stats(sender);
	REQUIRE(outcome.stats.matched_bytes + outcome.stats.literal_bytes == result.size);
	outcome.right = !result.size || memcmp(result.data, target->bytes.data, result.size) == 0;
	return outcome;
}

struct outcome rebuild(struct documents *source, struct documents *target,
                       struct descent_settings settings)
{
	const struct descent_link far = { .round_trip_us = 50000, .bytes_per_s = 1 << 20 };
	return rebuild_over(far, source, target, settings);
}
