#include "recon/papers/far_distance.h"

#include <stdlib.h>
#include <sys/param.h>

static dr_status sketch_file(const struct text *file, const struct distance_settings *settings,
                             struct distance_sketch **sketch)
{
	enum {
		CHUNK_BYTES = 512 << 10
	};
	DR_AUTO(dr_free) uint8_t *chunk = malloc(CHUNK_BYTES);
	dr_status status = chunk ? distance_sketch_new(settings, sketch) : DR_NO_MEMORY;
	for (uint64_t done = 0; status == DR_OK && done < settings->our_bytes;
	     done += CHUNK_BYTES) {
		struct span span = { done, MIN(done + CHUNK_BYTES, settings->our_bytes) };
		status = text_read(file, span, chunk);
		if (status == DR_OK)
			distance_sketch_add(*sketch, chunk, span_bytes(span));
	}
	return status;
}

static dr_status say(struct talk talk, struct buf *message)
{
	dr_status status = message->failed ? DR_NO_MEMORY : talk.send(talk.context, message);
	message->size = 0;
	return status;
}

dr_status distance_ask(struct talk talk, const struct text *file, enum distance_metric metric,
                       uint64_t seed, unsigned threads, struct distance_result *result)
{
	struct distance_settings settings = { metric, seed, text_bytes(file), .threads = threads };
	DR_AUTO(buf_free) struct buf message = { 0 };
	struct cursor in;
	buf_put_varint(&message, metric);
	buf_put_varint(&message, settings.our_bytes);
	dr_status status = say(talk, &message);
	if (status == DR_OK)
		status = talk.receive(talk.context, &in);
	if (status != DR_OK)
		return status;
	settings.their_bytes = cursor_varint(&in);
	*result = (struct distance_result){ .local_bytes = settings.our_bytes,
		                            .remote_bytes = settings.their_bytes };

	DR_AUTO(distance_sketch_free) struct distance_sketch *sketch = NULL;
	status = cursor_finish(&in);
	if (status == DR_OK)
		status = sketch_file(file, &settings, &sketch);
	if (status == DR_OK)
		status = talk.receive(talk.context, &in);
	return status == DR_OK ? distance_estimate(sketch, &in, &result->estimate) : status;
}

dr_status distance_answer(struct talk talk, const struct text *file, uint64_t seed,
                          unsigned threads)
{
	struct cursor in;
	dr_status status = talk.receive(talk.context, &in);
	if (status != DR_OK)
		return status;
	struct distance_settings settings = { .seed = seed,
		                              .our_bytes = text_bytes(file),
		                              .threads = threads };
	settings.metric = cursor_bounded(&in, DISTANCE_METRIC_COUNT - 1);
	settings.their_bytes = cursor_varint(&in);

	DR_AUTO(buf_free) struct buf message = { 0 };
	DR_AUTO(distance_sketch_free) struct distance_sketch *sketch = NULL;
	buf_put_varint(&message, settings.our_bytes);
	status = cursor_finish(&in);
	if (status == DR_OK)
		status = say(talk, &message);
	if (status == DR_OK)
		status = sketch_file(file, &settings, &sketch);
	if (status != DR_OK)
		return status;
	distance_sketch_put(sketch, &message);
	return say(talk, &message);
}
