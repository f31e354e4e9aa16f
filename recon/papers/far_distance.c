#include "recon/papers/far_distance.h"

#include <inttypes.h>
#include <stdlib.h>
#include <sys/param.h>

#include "recon/sync/method.h"

enum {
	CHUNK_BYTES = 512 << 10
};

static const struct entry *file_of(const struct method_run *run)
{
	return &run->tree->entries.items[0];
}

static struct distance_settings settings_for(const struct method_run *run)
{
	return (struct distance_settings){ .seed = run->seed,
		                           .our_bytes = file_of(run)->size,
		                           .threads = run->threads };
}

static dr_status sketch_file(const struct method_run *run, const struct distance_settings *settings,
                             struct distance_sketch **sketch)
{
	dr_status status = distance_sketch_new(settings, sketch);
	if (status == DR_LIMIT)
		return dr_fail(run->error, status, NULL,
		               "this metric takes files of up to %" PRIu64
		               " GiB; choose another --metric",
		               distance_most_bytes(settings->metric) >> 30);

	DR_AUTO(dr_free) uint8_t *chunk = malloc(CHUNK_BYTES);
	DR_AUTO(reader_free) struct reader reader = reader_for(run->tree);
	if (!chunk)
		return DR_NO_MEMORY;
	for (uint64_t done = 0; status == DR_OK && done < settings->our_bytes;
	     done += CHUNK_BYTES) {
		size_t bytes = MIN(settings->our_bytes - done, (uint64_t)CHUNK_BYTES);
		status = reader_read(&reader, file_of(run), done, chunk, bytes, run->error);
		if (status == DR_OK) {
			distance_sketch_add(*sketch, chunk, bytes);
			status = watcher_advance(&run->watcher, 0, bytes);
		}
	}
	return status;
}

static dr_status say(const struct method_run *run, struct buf *message)
{
	dr_status status = message->failed ? DR_NO_MEMORY : method_send(run, message);
	message->size = 0;
	return status;
}

struct inquiry {
	enum distance_metric metric;
	struct distance_result *result;
};

static dr_status ask(const struct method_run *run, void *context)
{
	const struct inquiry *inquiry = context;
	struct distance_settings settings = settings_for(run);
	settings.metric = inquiry->metric;
	DR_AUTO(buf_free) struct buf message = { 0 };
	struct cursor in;
	buf_put_varint(&message, settings.metric);
	buf_put_varint(&message, settings.our_bytes);
	dr_status status = say(run, &message);
	if (status == DR_OK)
		status = method_receive(run, &in);
	if (status != DR_OK)
		return status;
	settings.their_bytes = cursor_varint(&in);
	inquiry->result->local_bytes = settings.our_bytes;
	inquiry->result->remote_bytes = settings.their_bytes;

	DR_AUTO(distance_sketch_free) struct distance_sketch *sketch = NULL;
	status = cursor_finish(&in);
	if (status == DR_OK)
		status = sketch_file(run, &settings, &sketch);
	if (status == DR_OK)
		status = method_receive(run, &in);
	return status == DR_OK ? distance_estimate(sketch, &in, &inquiry->result->estimate)
	                       : status;
}

dr_status recon_distance(const struct recon_request *request, const struct recon_host *host,
                         enum distance_metric metric, struct distance_result *result,
                         struct recon_stats *stats, struct dr_error *error)
{
	return recon_consult(request, host, ask, &(struct inquiry){ metric, result }, stats, error);
}

dr_status distance_serve(const struct method_run *run)
{
	struct cursor in;
	dr_status status = method_receive(run, &in);
	if (status != DR_OK)
		return status;
	struct distance_settings settings = settings_for(run);
	settings.metric = cursor_bounded(&in, DISTANCE_METRIC_COUNT - 1);
	settings.their_bytes = cursor_varint(&in);

	DR_AUTO(buf_free) struct buf message = { 0 };
	DR_AUTO(distance_sketch_free) struct distance_sketch *sketch = NULL;
	buf_put_varint(&message, settings.our_bytes);
	status = cursor_finish(&in);
	if (status == DR_OK)
		status = say(run, &message);
	if (status == DR_OK)
		status = method_flush(run); /* so that both ends work at once */
	if (status == DR_OK)
		status = sketch_file(run, &settings, &sketch);
	if (status != DR_OK)
		return status;
	distance_sketch_put(sketch, &message);
	return say(run, &message);
}
