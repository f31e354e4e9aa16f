/* Brings a destination that differs up to date: from the OFFER to the DONE. */
#include <string.h>

#include "recon/session/mixup.h"
#include "recon/session/receiver.h"
#include "recon/session/removal.h"

enum {
	/* Partial files are worth keeping for the next run once this much has arrived. */
	LEAST_RESUME_BYTES = 64 << 10
};

void reception_init(struct reception *reception, struct run *run, struct destination *destination)
{
	*reception = (struct reception){
		.run = run,
		.destination = destination,
		.listed_holdings = listed_holdings_of(&reception->pass),
		.chooser = chooser_with(
			deltas_receiver_strategy(destination->comparison.is_unasked
		                                         ? &reception->listed_holdings
		                                         : &reception->holdings.holdings),
			reuse_receiver_strategy(&reception->reuse)),
		.pass = { .means = run_means(run, &destination->endpoint),
		          .tree = &destination->tree,
		          .workset = &reception->workset },
	};
	view_holdings_init(&reception->holdings, &destination->view);
}

void reception_free(struct reception *reception)
{
	workset_free(&reception->workset);
	goal_index_free(&reception->goal);
	meta_offerer_free(&reception->meta);
	reuse_receiver_free(&reception->reuse);
	view_holdings_free(&reception->holdings);
	guard_free(&reception->guard);
	incoming_free(&reception->pass);
	vec_free(&reception->unlisted);
}

static void report_change(void *context, const struct recon_change *change)
{
	run_report_change(((struct reception *)context)->run, change);
}

static void report_item(void *context, const struct recon_item *item)
{
	run_report_item(((struct reception *)context)->run, item);
}

static void close_files(void *context)
{
	struct file_text *old_files = ((struct reception *)context)->pass.old_files;
	if (old_files)
		reader_close(&old_files->reader);
}

static dr_status plan(struct reception *reception)
{
	struct destination *destination = reception->destination;
	struct update_options options = {
		.meta_parts = destination->comparison.kept_parts,
		.store = destination->recovered.store,
		.can_resend = true,
		.steps = reception->steps,
		.context = reception,
		.changed = report_change,
		.itemised = report_item,
		.close_files = close_files,
	};
	return workset_plan(&reception->workset, &destination->endpoint, &destination->tree,
	                    &reception->goal, &options, reception->run->error);
}

static dr_status mark_searchable(struct reception *reception)
{
	const struct view *view = &reception->destination->view;
	DR_AUTO(vec_free) struct indices moved = { 0 };
	for (size_t i = 0; i < view->extras.count; i++) {
		const struct view_extra *extra = &view->extras.items[i];
		if (!extra->is_hidden && extra->origin != NO_POSITION &&
		    !vec_push(&moved, extra->origin))
			return DR_NO_MEMORY;
	}
	return incoming_mark_searchable(&reception->pass, &moved);
}

/* Files that are on their way cannot wait for the guard. Under --quick, starting again reads more
 * and so may find more; a dry run, in which none are sent, must then do the same. */
static bool can_wait_for_guard(const struct reception *reception, bool can_start_again)
{
	const struct incoming *pass = &reception->pass;
	for (size_t i = 0;
	     run_has(reception->run, RECON_QUICK) && can_start_again && i < pass->wanted.count; i++)
		if (update_lacks(reception->workset.update, pass->wanted.items[i].position))
			return false;
	return !pass->files.count;
}

static dr_status ask_first_questions(struct reception *reception,
                                     const struct listing_header *header)
{
	struct run *run = reception->run;
	struct comparison *comparison = &reception->destination->comparison;
	dr_status status = meta_offerer_init(
		&reception->meta, run->wire, &run->keying, &reception->goal, &comparison->owners,
		comparison->compared_parts, header->meta_sum, header->meta_follows);
	if (status == DR_OK)
		status = mark_searchable(reception);
	return status == DR_OK ? reuse_receiver_ask(&reception->reuse, &reception->pass) : status;
}

dr_status reception_plan(struct reception *reception, const struct listing_header *header,
                         bool *is_ready)
{
	dr_status status = plan(reception);
	if (status == DR_OK)
		status = guard_try(&reception->guard, &reception->pass, &reception->reuse,
		                   can_wait_for_guard(reception, !header->is_for_nothing));
	*is_ready = reception->guard.stage != GUARD_UNTRIED;
	if (status == DR_OK && !*is_ready)
		return header->is_for_nothing ? DR_MALFORMED : DR_OK;
	return status == DR_OK ? ask_first_questions(reception, header) : status;
}

/* Sets `*is_ready` unless keys have collided, or files follow that must wait for the guard. With
 * `offers_nothing`, neither can happen. */
static dr_status prepare(struct reception *reception, const struct receiver_hooks *hooks,
                         bool offers_nothing, bool *is_ready)
{
	struct listing_header header = { .is_for_nothing = offers_nothing };
	dr_status status = receive_listing(reception, hooks, &header, is_ready);
	if (status == DR_OK && !*is_ready && header.is_for_nothing)
		return dr_fail(reception->run->error, DR_MALFORMED, NULL,
		               "the source's list of entries is out of order, or does not match "
		               "its digest");
	if (status != DR_OK || !*is_ready)
		return status;

	status = mixup_check(reception->run, &reception->goal);
	return status == DR_OK ? reception_plan(reception, &header, is_ready) : status;
}

static bool awaits_reply(const struct message_in *message)
{
	return message->type == MESSAGE_PROBE || message->type == MESSAGE_PING ||
	       message->type == MESSAGE_PASS_END ||
	       ((message->type == MESSAGE_SAMPLES || message->type == MESSAGE_TIMING) &&
	        cursor_left(&message->body));
}

/* Passes over what the sender says until it awaits a reply. */
static dr_status skip_turn(struct wire *wire)
{
	struct message_in message;
	dr_status status = wire_receive(wire, &message);
	while (status == DR_OK && !awaits_reply(&message))
		status = wire_receive(wire, &message);
	return status;
}

static dr_status start_again(struct reception *reception, const struct receiver_hooks *hooks)
{
	bool is_ready;
	reception_free(reception);
	reception_init(reception, reception->run, reception->destination);
	dr_status status = skip_turn(reception->run->wire);
	return status == DR_OK ? prepare(reception, hooks, true, &is_ready) : status;
}

static dr_status commit(struct reception *reception)
{
	struct run *run = reception->run;
	run_enter_phase(run, RECON_COMMITTING);
	wire_take_turn(run->wire); /* the sender waits now, so changes can leave as they come */
	dr_status status = update_finish(reception->workset.update);
	if (status == DR_REFUSED) {
		progress_warn(&reception->destination->endpoint.callbacks, run->error);
		status = DR_OK;
	}
	return status == DR_OK ? run->unsent : status;
}

static struct update_stats count_changes(struct reception *reception)
{
	struct recon_stats *stats = &reception->run->stats;
	struct update_stats made = update_stats(reception->workset.update);
	memcpy(stats->actions, made.actions, sizeof(made.actions));
	stats->reused_bytes = made.reused_bytes;
	return made;
}

static dr_status conclude(struct reception *reception, const struct receiver_hooks *hooks,
                          bool is_whole, const struct buf *done)
{
	dr_status status =
		is_whole && hooks->scope.finished
			? hooks->scope.finished(hooks->scope.context,
	                                        &reception->destination->endpoint, &reception->goal)
			: DR_OK;
	run_flush_items(reception->run);
	return status == DR_OK ? wire_send_now(reception->run->wire, MESSAGE_DONE, done) : status;
}

static dr_status send_done(struct reception *reception, const struct receiver_hooks *hooks,
                           struct update_stats made)
{
	struct run *run = reception->run;
	DR_AUTO(buf_free) struct buf body = { 0 };
	checksum_put(&body, reception->digest);
	buf_put_varint(&body, made.failed);
	for (size_t i = 0; i < RECON_ACTION_COUNT; i++)
		buf_put_varint(&body, made.actions[i]);
	buf_put_varint(&body, made.reused_bytes);
	if (run->wire->is_client && made.failed && !run->worst)
		return dr_fail(run->error, DR_MALFORMED, NULL,
		               "the far end withheld a file, and did not say why");
	dr_status status = removal_put(run, &reception->workset, &body);
	if (status == DR_OK)
		status = conclude(reception, hooks, !made.failed, &body);
	return status == DR_OK ? removal_await(run) : status;
}

dr_status reception_carry_out(struct reception *reception, dr_status status)
{
	if (status == DR_OK)
		status = receive_passes(reception);
	if (status == DR_OK)
		status = commit(reception);
	if (reception->workset.update)
		update_abandon(reception->workset.update,
		               status != DR_DISK && status != DR_MALFORMED &&
		                       reception->pass.arrived_bytes >= LEAST_RESUME_BYTES);
	return status;
}

dr_status receive_update(struct run *run, struct destination *destination,
                         const struct receiver_hooks *hooks)
{
	DR_AUTO(reception_free) struct reception reception;
	reception_init(&reception, run, destination);
	bool is_ready;
	dr_status status =
		prepare(&reception, hooks, destination->comparison.is_unasked, &is_ready);
	if (status == DR_OK && !is_ready)
		status = start_again(&reception, hooks);
	status = reception_carry_out(&reception, status);
	if (!reception.workset.update)
		return status;

	struct update_stats made = count_changes(&reception);
	return status == DR_OK ? send_done(&reception, hooks, made) : status;
}

dr_status receive_tidying(struct run *run, struct destination *destination,
                          const struct receiver_hooks *hooks, bool has_clutter)
{
	DR_AUTO(reception_free) struct reception reception;
	DR_AUTO(buf_free) struct buf body = { 0 };
	reception_init(&reception, run, destination);
	run->stats.tree_bytes = destination->comparison.viewed_bytes;
	dr_status status =
		has_clutter || hooks->scope.finished ? reception_keep_view(&reception) : DR_OK;
	if (status != DR_OK || !has_clutter)
		return status == DR_OK ? conclude(&reception, hooks, true, &body) : status;

	status = plan(&reception);
	if (status == DR_OK)
		status = guard_try(&reception.guard, &reception.pass, &reception.reuse, true);
	if (status == DR_OK)
		status = commit(&reception);
	if (status != DR_OK)
		return status;
	struct update_stats made = count_changes(&reception);
	buf_put_varint(&body, 0);
	buf_put_varint(&body, made.actions[RECON_DELETED]);
	return conclude(&reception, hooks, !made.failed, &body);
}
