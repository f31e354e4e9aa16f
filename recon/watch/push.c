#include "recon/watch/push.h"

#include "recon/session/sender.h"
#include "recon/watch/batch.h"
#include "recon/watch/loss_meter.h"
#include "recon/watch/vigil.h"

/* It must not move. */
struct watching {
	struct recon_connection *connection;
	struct run_order order;
	const char *source_name;
	struct recon_stats *stats;
	struct run idle;
	struct vigil vigil;
	struct snapshot sent;
	struct loss_meter losses;
};

static void watching_free(struct watching *watching)
{
	vigil_free(&watching->vigil);
	snapshot_free(&watching->sent);
	run_free(&watching->idle);
}

/* One run, with a filter of its own for its scan to add to. It must not move. */
struct push {
	struct watching *watching;
	struct run_order order;
	struct run run;
	struct source source;
	struct focus changed;
	struct snapshot_part sent;
};

static dr_status push_init(struct push *push, struct watching *watching, struct focus *focus)
{
	*push = (struct push){ watching, watching->order, .source.endpoint.root = ROOT_NONE };
	run_init(&push->run, &watching->connection->wire, watching->idle.error);
	push->order.seed = hash_next(&watching->order.seed);
	push->order.options.filter = filter_copy(watching->order.options.filter);
	push->order.options.focus = focus;
	push->run.options = push->order.options;
	push->run.path = push->order.local_path;
	return push->order.options.filter ? DR_OK : DR_NO_MEMORY;
}

static void push_free(struct push *push)
{
	snapshot_part_free(&push->sent);
	focus_free(&push->changed);
	source_free(&push->source);
	run_free(&push->run);
	filter_free(&push->order.options.filter);
	run_resume(&push->watching->idle);
}

/* Trouble with single entries does not end a watch. */
static dr_status conclude(struct push *push, dr_status status)
{
	struct watching *watching = push->watching;
	const struct recon_host *host = push->run.wire->host;
	struct dr_error *error = push->run.error;
	status = run_conclude(&push->run, watching->connection, status, watching->stats);
	if (!recon_connection_is_usable(watching->connection) || status == DR_REFUSED)
		return status == DR_OK ? wire_request_refuse(push->run.wire) : status;
	vigil_note_batch(&watching->vigil, status, !push->order.options.focus);
	host->batch_ended(host->context, watching->stats, error);
	*error = (struct dr_error){ 0 };
	*watching->stats = (struct recon_stats){ .protocol_version = push->run.wire->version,
		                                 .was_idle = true };
	return DR_OK;
}

static dr_status keep_whole(void *context, const struct tree_index *tree)
{
	struct watching *watching = context;
	copies_prepare(&watching->vigil.copies, tree);
	dr_status status = monitor_learn(watching->vigil.monitor, NULL, tree);
	return status == DR_OK ? snapshot_replace(&watching->sent, NULL, tree) : status;
}

static dr_status push_whole(struct watching *watching)
{
	DR_AUTO(push_free) struct push push;
	const struct sender_hooks hooks = { .memory = { watching, .keep = keep_whole } };
	dr_status status = push_init(&push, watching, NULL);
	push.run.source_name = watching->source_name;
	watching->source_name = NULL;
	if (status == DR_OK)
		status = run_ask(&push.run, watching->connection, &push.order);
	return conclude(&push, status == DR_OK ? send_tree(&push.run, &hooks) : status);
}

/* Leaves the push with just the part of each tree that has changed. */
static dr_status find_changes(struct push *push, const struct focus *due)
{
	struct watching *watching = push->watching;
	struct tree_index *found = &push->source.tree;
	push->source.endpoint = run_endpoint(&push->run);
	dr_status status = source_scan(&push->run, &push->source);
	if (status == DR_OK)
		status = monitor_learn(watching->vigil.monitor, due, found);
	if (status == DR_OK)
		status = snapshot_read(&watching->sent, due, &push->sent);
	if (status == DR_OK)
		status = batch_find_changes(due, push->sent.tree, found, &push->changed);
	if (status == DR_OK)
		status = index_keep_focus(found, &push->changed);
	return status == DR_OK ? snapshot_read(&watching->sent, &push->changed, &push->sent)
	                       : status;
}

/* The receiver sees only a part, so it cannot judge. If this batch alone may lose too much, a whole
 * run lets it, with all its evidence of renames. */
static dr_status guard(struct push *push, enum batch_way *way)
{
	struct watching *watching = push->watching;
	const struct endpoint *source = &push->source.endpoint;
	struct losses losses;
	if (!run_has(&push->run, RECON_DELETE) || run_has(&push->run, RECON_FORCE))
		return DR_OK;
	dr_status status = losses_between(push->sent.tree, &push->source.tree,
	                                  watching->sent.file_count, &losses);
	if (status != DR_OK)
		return status;
	if (losses_excess(&losses) ||
	    (losses.lost_count && losses.lost_count == losses.held_count)) {
		*way = BATCH_WHOLE;
		return DR_OK;
	}
	losses = loss_meter_add(&watching->losses, losses, wire_now_us(push->run.wire));
	return endpoint_makes_backups(source)
	               ? DR_OK
	               : losses_check(&losses, watching->order.remote_path, push->run.error);
}

static dr_status send_part(struct push *push, enum batch_way way)
{
	struct watching *watching = push->watching;
	struct copy_finder finder = { &watching->vigil.copies, push->sent.tree };
	struct sender_hooks hooks = { 0 };
	if (way == BATCH_UNASKED)
		hooks = (struct sender_hooks){ .older = copy_finder_for_sender(&finder),
			                       .presumed = push->sent.tree };
	copies_add(&watching->vigil.copies, &push->source.endpoint.root, &push->source.tree);

	push->order.options.focus = &push->changed;
	push->order.options.flags |= RECON_FORCE;
	dr_status status = run_ask(&push->run, watching->connection, &push->order);
	if (status == DR_OK)
		status = send_scanned(&push->run, &push->source, &hooks);
	if (status == DR_OK)
		status = snapshot_replace(&watching->sent, &push->changed, &push->source.tree);
	return conclude(push, status);
}

static dr_status push_part(struct watching *watching, struct focus *due, enum batch_way *way)
{
	DR_AUTO(push_free) struct push push;
	dr_status status = push_init(&push, watching, due);
	if (status == DR_OK)
		status = find_changes(&push, due);
	if (status != DR_OK)
		return status;
	*way = batch_choose_way(&push.run.options, &push.changed, push.sent.tree,
	                        &push.source.tree);
	if (*way != BATCH_NOTHING && !wire_can(push.run.wire, CAPABILITY_FOCUS))
		*way = BATCH_WHOLE;
	status = guard(&push, way);
	return status != DR_OK || *way == BATCH_NOTHING || *way == BATCH_WHOLE
	               ? status
	               : send_part(&push, *way);
}

static dr_status push_next(struct watching *watching)
{
	DR_AUTO(focus_free) struct focus due = { 0 };
	struct wire *wire = &watching->connection->wire;
	enum waking waking;
	enum batch_way way = BATCH_WHOLE;
	dr_status status = vigil_wait(&watching->vigil, &due, &waking);
	if (status == DR_OK && waking == WOKEN_BY_MESSAGE)
		return wire_refuse(wire, wire->latest.type);
	if (status == DR_OK && waking == WOKEN_BY_CHANGES)
		status = push_part(watching, &due, &way);
	return status == DR_OK && way == BATCH_WHOLE ? push_whole(watching) : status;
}

dr_status watch_and_push(struct recon_connection *connection, const struct run_order *order,
                         const char *source_name, const struct watch_options *watch,
                         struct recon_stats *stats, struct dr_error *error)
{
	DR_AUTO(watching_free)
	struct watching watching = { connection, *order, source_name, stats,
		                     .sent = snapshot_for(endpoint_hash(order->options.flags)) };
	*stats = (struct recon_stats){ 0 };
	connection->stays_open = true;
	watching.order.needs_newest = "--watch";
	run_init(&watching.idle, &connection->wire, error);
	watching.idle.options = order->options;
	watching.idle.path = order->local_path;

	dr_status status = vigil_open(&watching.vigil, &watching.idle, watch->rescan_s, NULL);
	if (status == DR_OK)
		status = push_whole(&watching);
	while (status == DR_OK)
		status = push_next(&watching);
	return status;
}
