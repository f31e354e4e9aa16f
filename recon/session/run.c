#include "recon/session/run.h"

#include <inttypes.h>

static dr_status show_life(void *context, uint64_t files, uint64_t bytes)
{
	(void)files;
	(void)bytes;
	struct run *run = context;
	run_hurry_items(run);
	return run->unsent == DR_OK ? wire_show_life(run->wire) : run->unsent;
}

/* Until the end, they hold the connection's totals so far. */
static struct recon_stats first_stats(const struct wire *wire)
{
	return (struct recon_stats){ .sent_bytes = wire->sent_bytes,
		                     .received_bytes = wire->received_bytes,
		                     .round_trips = wire->round_trips,
		                     .started_us = wire_now_us(wire) };
}

static struct recon_stats last_stats(const struct run *run)
{
	const struct wire *wire = run->wire;
	struct recon_stats stats = run->stats;
	stats.sent_bytes = wire->sent_bytes - stats.sent_bytes;
	stats.received_bytes = wire->received_bytes - stats.received_bytes;
	stats.round_trips = wire->round_trips - stats.round_trips;
	stats.protocol_version = wire->version;
	return stats;
}

void run_init(struct run *run, struct wire *wire, struct dr_error *error)
{
	*run = (struct run){
		.wire = wire,
		.error = error,
		.stats = first_stats(wire),
		.tracker = tracker_for(wire->host,
		                       (struct progress_callbacks){ run, show_life, run_warn }),
	};
	run_resume(run);
}

void run_resume(struct run *run)
{
	struct wire *wire = run->wire;
	wire->error = run->error;
	wire->out_of_band = (struct wire_listener){ run, run_take_out_of_band };
	wire->reports_arrivals = false;
	wire->active_us = wire_now_us(wire);
}

void run_free(struct run *run)
{
	buf_free(&run->event_path);
	item_batch_free(&run->items);
	vec_free(&run->own_names.words);
	arena_free(&run->strings);
	filter_free(&run->own_filter);
	focus_free(&run->own_focus);
}

static void adopt_request(struct run *run, const struct wire_request *request)
{
	run->purpose = request->purpose;
	run->keying = (struct keying){ hash_mix(request->seed), request->flags,
		                       request->extension.manner };
	run->has_sequel = request->more_runs;
	run->wire->timeout_us = (uint64_t)request->timeout_s * 1000000;
	run->wire->link.most_bytes_per_s = request->most_bytes_per_s;
}

static dr_status greet(struct run *run, struct recon_connection *connection,
                       const struct wire_request *request, const char *needs_newest)
{
	struct wire *wire = run->wire;
	wire->needs_newest = run_has(run, RECON_SHA256) ? "--hash sha256" : NULL;
	if (wire_request_is_extended(request))
		wire->needs_newest = "rsync's options";
	if (needs_newest)
		wire->needs_newest = needs_newest;
	if (connection->state == CONNECTION_SPENT)
		return DR_LINK;
	return connection->state == CONNECTION_NEW ? wire_greet(wire) : DR_OK;
}

dr_status run_ask(struct run *run, struct recon_connection *connection,
                  const struct run_order *order)
{
	run->options = order->options;
	run->path = order->local_path;
	if (!run->options.filter)
		run->options.filter = run->own_filter = filter_new();
	struct wire_request request = {
		.flags = run->options.flags,
		.purpose = order->purpose,
		.seed = (uint32_t)hash_mix(order->seed),
		.path = order->remote_path,
		.most_deletions = run->options.most_deletions,
		.threads = run->options.threads,
		.timeout_s = connection->limits.timeout_s,
		.backup_dir = run->options.backup_dir,
		.filter = run->options.filter,
		.focus = run->options.focus,
		.most_bytes_per_s = connection->limits.most_bytes_per_s,
		.more_runs = connection->stays_open,
		.extension = run->options.extension,
	};
	adopt_request(run, &request);
	dr_status status = run->options.filter
	                           ? greet(run, connection, &request, order->needs_newest)
	                           : DR_NO_MEMORY;
	return status == DR_OK ? wire_request_send(run->wire, &request) : status;
}

static void set_timeout(const struct wire *wire, unsigned timeout_s)
{
	const struct recon_channel *channel = &wire->host->channel;
	if (channel->set_timeout)
		channel->set_timeout(channel->context, timeout_s);
}

dr_status run_await_request(struct run *run)
{
	struct wire *wire = run->wire;
	bool is_first = !wire->version;
	struct cursor body;
	wire->timeout_us = 0;
	set_timeout(wire, 0);
	dr_status status = is_first ? wire_greet(wire) : DR_OK;
	if (status == DR_OK)
		status = wire_expect(wire, MESSAGE_REQUEST, &body);
	if (status != DR_OK)
		return status == DR_LINK && !is_first ? DR_OK : status;

	struct wire_request request = { 0 };
	run->own_filter = filter_new();
	status = run->own_filter ? wire_request_get(wire, &run->strings, run->own_filter,
	                                            &run->own_focus, &request)
	                         : DR_NO_MEMORY;
	run->path = request.path;
	run->options = (struct endpoint_options){ .flags = request.flags,
		                                  .most_deletions = request.most_deletions,
		                                  .threads = request.threads,
		                                  .backup_dir = request.backup_dir,
		                                  .filter = request.filter,
		                                  .focus = request.focus,
		                                  .extension = request.extension };
	run->own_names = request.extension.names;
	adopt_request(run, &request);
	/* Or else a client that fell silent would leave its destination locked. */
	set_timeout(wire, request.timeout_s);
	return status;
}

dr_status run_fail(struct run *run, dr_status status, bool *far_end_knows)
{
	struct wire *wire = run->wire;
	struct dr_error *error = run->error;
	if (status == DR_LINK && wire->broken && !error->remote)
		status = wire_hear_last_words(wire);
	if (error->status != status) {
		*error = (struct dr_error){ 0 };
		dr_fail(error, status, NULL, "%s",
		        status == DR_MALFORMED ? "the far end sent a malformed message"
		                               : dr_status_text(status));
	}
	/* A client that has timed out leaves at once. A server says why, in case it is heard. */
	bool speaks = status != DR_LINK && (wire->is_client ? status != DR_TIMEOUT : wire->version);
	if (speaks)
		run_flush_items(run);
	*far_end_knows = error->remote || (speaks && run_send_error(run));
	return status;
}

static dr_status sum_up_warnings(const struct run *run, struct dr_error *error)
{
	uint64_t count = run->stats.failed;
	if (run->worst == DR_REFUSED)
		*error = run->refusal;
	else if (run->worst != DR_OK)
		dr_fail(error, run->worst, NULL, "%" PRIu64 " %s %s, and the rest is done", count,
		        count == 1 ? "entry" : "entries",
		        run->worst == DR_VANISHED ? "vanished" : "failed");
	return run->worst;
}

dr_status run_conclude(struct run *run, struct recon_connection *connection, dr_status status,
                       struct recon_stats *stats)
{
	const struct wire *wire = run->wire;
	bool goes_on = status == DR_OK && run->has_sequel && wire_can(wire, CAPABILITY_MORE_RUNS);
	connection->state = goes_on ? CONNECTION_IDLE : CONNECTION_SPENT;

	bool far_end_knows;
	status = status == DR_OK ? sum_up_warnings(run, run->error)
	                         : run_fail(run, status, &far_end_knows);
	*stats = last_stats(run);
	return status;
}

void run_end_batch(struct run *run, struct recon_stats *stats, struct dr_error *ending)
{
	*stats = last_stats(run);
	*ending = (struct dr_error){ 0 };
	sum_up_warnings(run, ending);
	run->stats = first_stats(run->wire);
	run->worst = DR_OK;
}

struct progress_callbacks run_callbacks(struct run *run)
{
	return tracker_callbacks(&run->tracker);
}

void run_enter_phase(struct run *run, enum recon_phase phase)
{
	tracker_enter(&run->tracker, phase, 0, 0);
}

struct endpoint run_endpoint(struct run *run)
{
	return endpoint_at(run->path, &run->options, run->wire->host, run_callbacks(run));
}

struct transfer_means run_means(struct run *run, const struct endpoint *endpoint)
{
	return (struct transfer_means){ run->wire,  &run->tracker, &run->stats,
		                        run->error, endpoint,      run->keying.seed };
}
