#include "recon/papers/far_distance.h"

#include <inttypes.h>
#include <stdlib.h>
#include <sys/param.h>

#include "docex/stream.h"
#include "recon/session/methods.h"

enum {
	CHUNK_BYTES = 512 << 10
};

/* Either end. */
struct end {
	const struct method_run *run;
	struct distance_settings settings;
	struct distance_sketch *sketch;
	struct buf out;
	struct cursor in;
};

static const struct entry *file_of(const struct method_run *run)
{
	return &run->tree->entries.items[0];
}

static struct end end_for(const struct method_run *run)
{
	return (struct end){
		.run = run,
		.settings = { .seed = run->seed,
		              .our_bytes = file_of(run)->size,
		              .threads = run->threads },
	};
}

static void end_free(struct end *end)
{
	distance_sketch_free(&end->sketch);
	buf_free(&end->out);
}

/* At once, so that both ends read their files at the same time. */
static dr_status say(struct end *end)
{
	dr_status status = end->out.failed ? DR_NO_MEMORY : method_send(end->run, &end->out);
	end->out.size = 0;
	return status == DR_OK ? method_flush(end->run) : status;
}

static dr_status read_file(const struct method_run *run, struct sink sink)
{
	DR_AUTO(dr_free) uint8_t *chunk = malloc(CHUNK_BYTES);
	DR_AUTO(reader_free) struct reader reader = reader_for(run->tree);
	reader.walker.callbacks = run->callbacks;
	const struct entry *file = file_of(run);
	dr_status status = chunk ? DR_OK : DR_NO_MEMORY;
	for (uint64_t done = 0; status == DR_OK && done < file->size; done += CHUNK_BYTES) {
		size_t bytes = MIN(file->size - done, (uint64_t)CHUNK_BYTES);
		status = reader_read(&reader, file, done, chunk, bytes, run->error);
		if (status == DR_OK)
			status = sink_write(sink, chunk, bytes);
		if (status == DR_OK)
			status = progress_advance(&run->callbacks, 0, bytes);
	}
	return status;
}

static dr_status add_to_hasher(void *hasher, const void *data, size_t bytes)
{
	hasher_add(hasher, data, bytes);
	return DR_OK;
}

static dr_status add_to_sketch(void *sketch, const void *data, size_t bytes)
{
	distance_sketch_add(sketch, data, bytes);
	return DR_OK;
}

/* Hashing is far quicker than sketching, and copies are often equal. The server speaks first. */
static dr_status compare_checksums(struct end *end, bool is_server, bool *equal)
{
	DR_AUTO(hasher_free) struct hasher *hasher = hasher_new();
	dr_status status =
		hasher ? read_file(end->run, (struct sink){ hasher, add_to_hasher }) : DR_NO_MEMORY;
	if (status != DR_OK)
		return status;
	checksum_put(&end->out, hasher_checksum(hasher));
	if (is_server)
		status = say(end);
	if (status == DR_OK)
		status = method_receive(end->run, &end->in);
	if (status != DR_OK)
		return status;
	*equal = checksum_equal(checksum_get(&end->in), hasher_checksum(hasher));
	status = cursor_finish(&end->in);
	return status == DR_OK && !is_server ? say(end) : status;
}

/* Once both lengths are known. Leaves no sketch if the files are equal. */
static dr_status sketch_file(struct end *end, bool is_server)
{
	const struct distance_settings *settings = &end->settings;
	dr_status status = distance_sketch_new(settings, &end->sketch);
	if (status == DR_LIMIT)
		return dr_fail(end->run->error, status, NULL,
		               "this metric takes files of up to %" PRIu64
		               " GiB; choose another --metric",
		               distance_most_bytes(settings->metric) >> 30);

	bool equal = false;
	if (status == DR_OK && settings->our_bytes == settings->their_bytes)
		status = compare_checksums(end, is_server, &equal);
	if (status == DR_OK && !equal)
		return read_file(end->run, (struct sink){ end->sketch, add_to_sketch });
	distance_sketch_free(&end->sketch);
	return status;
}

struct inquiry {
	enum distance_metric metric;
	struct distance_result *result;
};

static dr_status ask(const struct method_run *run, void *context)
{
	const struct inquiry *inquiry = context;
	DR_AUTO(end_free) struct end end = end_for(run);
	end.settings.metric = inquiry->metric;
	buf_put_varint(&end.out, end.settings.metric);
	buf_put_varint(&end.out, end.settings.our_bytes);
	dr_status status = say(&end);
	if (status == DR_OK)
		status = method_receive(run, &end.in);
	if (status != DR_OK)
		return status;
	end.settings.their_bytes = cursor_varint(&end.in);
	*inquiry->result = (struct distance_result){ .local_bytes = end.settings.our_bytes,
		                                     .remote_bytes = end.settings.their_bytes };

	status = cursor_finish(&end.in);
	if (status == DR_OK)
		status = sketch_file(&end, false);
	if (status != DR_OK || !end.sketch)
		return status;
	status = method_receive(run, &end.in);
	return status == DR_OK ? distance_estimate(end.sketch, &end.in, &inquiry->result->estimate)
	                       : status;
}

dr_status distance_ask(struct recon_connection *connection, struct run_order order,
                       enum distance_metric metric, struct distance_result *result,
                       struct recon_stats *stats, struct dr_error *error)
{
	DR_AUTO(run_free) struct run run;
	run_init(&run, &connection->wire, error);
	order.purpose = PURPOSE_DISTANCE;
	dr_status status = run_ask(&run, connection, &order);
	if (status == DR_OK)
		status = methods_talk(&run, ask, &(struct inquiry){ metric, result });
	return run_conclude(&run, connection, status, stats);
}

static dr_status answer(const struct method_run *run, void *context)
{
	(void)context;
	DR_AUTO(end_free) struct end end = end_for(run);
	dr_status status = method_receive(run, &end.in);
	if (status != DR_OK)
		return status;
	end.settings.metric = cursor_bounded(&end.in, DISTANCE_METRIC_COUNT - 1);
	end.settings.their_bytes = cursor_varint(&end.in);
	buf_put_varint(&end.out, end.settings.our_bytes);

	status = cursor_finish(&end.in);
	if (status == DR_OK)
		status = say(&end);
	if (status == DR_OK)
		status = sketch_file(&end, true);
	if (status != DR_OK || !end.sketch)
		return status;
	distance_sketch_put(end.sketch, &end.out);
	return say(&end);
}

dr_status distance_serve(struct run *run)
{
	return methods_talk(run, answer, NULL);
}
