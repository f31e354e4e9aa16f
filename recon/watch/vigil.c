#include "recon/watch/vigil.h"

#include <string.h>
#include <sys/param.h>

enum {
	/* A signal that comes just before a wait is heeded after this at the latest. */
	LONGEST_WAIT_MS = 1000,
	/* A wait that took so much longer than it should was slept through. */
	SLEEP_S = 10,

	FIRST_RETRY_S = 2,
	LAST_RETRY_S = 3600,
};

dr_status vigil_open(struct vigil *vigil, struct run *run, unsigned rescan_s,
                     const uint64_t *own_ids)
{
	const struct recon_host *host = run->wire->host;
	*vigil = (struct vigil){ run, run_endpoint(run), .monitor = NULL };
	dr_status status = endpoint_open_source(&vigil->endpoint, run->error);
	struct monitor_options options = {
		vigil->endpoint.scan,
		run_has(run, RECON_FOLLOW_SYMLINKS),
		rescan_s,
		host->context,
		host->monotonic_us,
		host->day_ns,
		host->is_own_file,
	};
	if (own_ids) {
		options.scan.flags |= SCAN_BOTH_WAYS;
		memcpy(options.scan.own_ids, own_ids, sizeof(options.scan.own_ids));
	}
	return status == DR_OK ? monitor_open(&options, &vigil->monitor, run->error) : status;
}

void vigil_free(struct vigil *vigil)
{
	monitor_free(&vigil->monitor);
	copies_free(&vigil->copies);
	if (vigil->run)
		endpoint_free(&vigil->endpoint);
}

void vigil_note_batch(struct vigil *vigil, dr_status status, bool was_whole)
{
	if (status != DR_PARTIAL && was_whole)
		vigil->retry_us = vigil->retry_pause_us = 0;
	if (status != DR_PARTIAL || (vigil->retry_us && !was_whole))
		return;
	vigil->retry_pause_us =
		MIN(MAX(2 * vigil->retry_pause_us, FIRST_RETRY_S * UINT64_C(1000000)),
	            LAST_RETRY_S * UINT64_C(1000000));
	vigil->retry_us = wire_now_us(vigil->run->wire) + vigil->retry_pause_us;
}

/* An open root would keep its disk from being unmounted, so none is held while we wait. */
static bool copy_some_files(struct vigil *vigil)
{
	struct root *root = &vigil->endpoint.root;
	if (vigil->copies.due.count && root->fd < 0) {
		root_free(root);
		if (root_open_source(root, vigil->endpoint.host->root, vigil->endpoint.path,
		                     &(struct dr_error){ 0 }) != DR_OK)
			dr_close(&root->fd);
	}
	const bool has_more = root->fd >= 0 && copies_advance(&vigil->copies, root);
	if (!has_more)
		dr_close(&root->fd);
	return has_more;
}

static unsigned choose_wait_ms(struct vigil *vigil)
{
	const struct wire *wire = vigil->run->wire;
	if (copy_some_files(vigil))
		return 0;
	const uint64_t due_us =
		MIN(monitor_due_us(vigil->monitor), vigil->retry_us ? vigil->retry_us : UINT64_MAX);
	const uint64_t most_us =
		vigil->hears_life && wire->timeout_us
			? MIN(wire->timeout_us / 8, LONGEST_WAIT_MS * UINT64_C(1000))
			: LONGEST_WAIT_MS * UINT64_C(1000);
	return (unsigned)howmany(MIN(due_us - MIN(due_us, wire_now_us(wire)), most_us), 1000);
}

/* A link seldom outlives a sleep, and to find that out would take the whole timeout. */
static dr_status rest(struct vigil *vigil, uint64_t *heard_us)
{
	struct wire *wire = vigil->run->wire;
	const struct recon_host *host = wire->host;
	struct channel_poll wait = { .wants_input = true,
		                     .wake_fd = monitor_descriptor(vigil->monitor),
		                     .most_ms = choose_wait_ms(vigil) };
	const int64_t before_ns = host->day_ns(host->context);
	dr_status status = host->channel.poll(host->channel.context, &wait);
	if (status == DR_OK && wire->is_client &&
	    (host->day_ns(host->context) - before_ns) / NS_PER_S > SLEEP_S)
		return dr_fail(vigil->run->error, DR_TIMEOUT, NULL, "this machine has slept");
	if (status == DR_OK && wait.can_read) {
		*heard_us = wire_now_us(wire);
		return wire_read_more(wire);
	}
	if (status != DR_OK || !vigil->hears_life)
		return status;
	return wire->timeout_us && wire_now_us(wire) - *heard_us > wire->timeout_us
	               ? DR_TIMEOUT
	               : wire_show_life(wire);
}

dr_status vigil_wait(struct vigil *vigil, struct focus *due, enum waking *waking)
{
	struct wire *wire = vigil->run->wire;
	for (uint64_t heard_us = wire_now_us(wire);;) {
		struct message_in message;
		bool has_come = false;
		dr_status status = wire_flush(wire);
		if (status == DR_OK)
			status = wire_try_receive(wire, &message, &has_come);
		if (status == DR_OK && has_come)
			wire_put_back(wire);
		else if (status == DR_OK)
			status = monitor_look(vigil->monitor, due, vigil->run->error);

		*waking = has_come               ? WOKEN_BY_MESSAGE
		          : !focus_is_empty(due) ? WOKEN_BY_CHANGES
		                                 : WOKEN_TO_RETRY;
		if (status != DR_OK || *waking != WOKEN_TO_RETRY ||
		    (vigil->retry_us && wire_now_us(wire) >= vigil->retry_us))
			return status;
		status = rest(vigil, &heard_us);
		if (status != DR_OK)
			return status;
	}
}
