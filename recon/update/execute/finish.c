/* The order of these stages is what keeps data safe: nothing old goes before what takes its place
 * is on the disk. */
#include <inttypes.h>
#include <stdio.h>

#include "recon/update/execute/executor.h"

static bool is_copied(const struct change *change)
{
	return change->action == ACTION_COPY || change->action == ACTION_CLONE;
}

static dr_status stage_contents(struct update *update, struct change *change)
{
	if (state_of(update, change) != STATE_PENDING ||
	    !(is_copied(change) ||
	      (change->action == ACTION_MOVE && !moves_directly(update, change))))
		return DR_OK;
	dr_status status = stage_here(update, change);
	return status == DR_OK ? progress_advance(&update->endpoint->callbacks, 1, 0) : status;
}

static bool can_be_placed(const struct update *update, const struct change *change)
{
	enum state state = state_of(update, change);
	return state == STATE_READY || (state == STATE_PENDING && (change->action == ACTION_MAKE ||
	                                                           change->action == ACTION_LINK ||
	                                                           moves_directly(update, change)));
}

/* What replaces a folder waits until that is empty, and hard links wait for their targets. */
static bool comes_early(const struct update *update, const struct change *change)
{
	return can_be_placed(update, change) && !entry_is_folder(change->old) &&
	       !change_is_link(change);
}

static dr_status back_up_early(struct update *update, struct change *change)
{
	if (!comes_early(update, change))
		return DR_OK;
	dr_status status = backup_ahead(update, change);
	return status == DR_OK && moves_directly(update, change)
	               ? backup_ahead(update, partner_of(update, change))
	               : status;
}

static dr_status bring(struct update *update, struct change *change)
{
	dr_status status = DR_OK;
	if (moves_directly(update, change))
		status = place(update, change);
	if (status != DR_OK || !can_be_placed(update, change))
		return status;

	if (change->action == ACTION_MAKE && entry_is_folder(change->new) && !change->old)
		return folder_prepare(update, change);
	if (state_of(update, change) == STATE_PENDING)
		status = stage_here(update, change);
	if (status == DR_OK && state_of(update, change) == STATE_WRITTEN && update->is_finishing)
		status = batch_flush(update);
	return status == DR_OK && state_of(update, change) == STATE_READY ? place(update, change)
	                                                                  : status;
}

static dr_status bring_early(struct update *update, struct change *change)
{
	dr_status status = respell(update, change);
	return status == DR_OK && comes_early(update, change) ? bring(update, change) : status;
}

static bool any_copy_is_pending(const struct update *update)
{
	FOR_EACH_CHANGE (change, &update->set)
		if (is_copied(change) && state_of(update, change) < STATE_READY)
			return true;
	return false;
}

static dr_status gather_once(struct update *update)
{
	dr_status status = each_change(update, stage_contents);
	if (status == DR_OK)
		status = batch_flush(update);
	if (status == DR_OK && update->rules.makes_backups)
		status = each_change(update, back_up_early);
	if (status == DR_OK)
		status = backup_flush(update);
	return status == DR_OK ? each_change(update, bring_early) : status;
}

dr_status update_gather(struct update *update)
{
	/* A dry run has proven only what it reports. */
	FOR_EACH_CHANGE (change, &update->set)
		if (change->marks & MARK_UNPROVEN && state_of(update, change) == STATE_PENDING &&
		    (!update->is_dry_run || change->marks & MARK_RENAMED))
			step_forgo_origin(update, change);
	if (!update->has_joined_moves)
		changeset_join_folder_moves(&update->set);
	update->has_joined_moves = true;
	if (update->is_dry_run)
		return DR_OK;

	/* A move that cannot be a rename, as between file systems, becomes a copy. */
	dr_status status = gather_once(update);
	while (status == DR_OK && any_copy_is_pending(update))
		status = gather_once(update);
	return status;
}

static dr_status give_up_if_lacking(struct update *update, struct change *change)
{
	if (is_lacking(update, change))
		step_yield(update, change, OUTCOME_OVERTAKEN,
		           "its content changed at the destination during the run; run again");
	return DR_OK;
}

/* A name that the scan did not list may be taken all the same, as by the backup folder. */
static dr_status foresee_clash(struct update *update, struct change *change)
{
	const struct change *parent = parent_of(update, change);
	if (!step_follow_folder(update, change, parent) || change->old || !parent ||
	    !entry_is_folder(parent->old))
		return DR_OK;
	enum finding finding;
	struct stat info;
	dr_status status = look_again(update, change, &finding, &info);
	if (status == DR_OK && finding == FOUND_CHANGED)
		decide_anew(update, change, &info);
	return status;
}

/* A dry run takes each entry to arrive, unless it must wait for a folder to be emptied. */
static dr_status foresee(struct update *update, struct change *change)
{
	struct step *step = step_of(update, change);
	if (step->state != STATE_PENDING || change->action == ACTION_DELETE)
		return DR_OK;
	dr_status status = change_brings_entry(change) ? foresee_clash(update, change) : DR_OK;
	if (status != DR_OK || is_over(update, change))
		return status;
	step->state = entry_is_folder(change->old) && change_brings_entry(change) ? STATE_READY
	                                                                          : STATE_DONE;
	if (moves_directly(update, change))
		step_of(update, partner_of(update, change))->state = STATE_DONE;
	return DR_OK;
}

static dr_status bring_late(struct update *update, struct change *change)
{
	const struct change *target = change_is_link(change) ? partner_of(update, change) : NULL;
	if (!change_brings_entry(change) || state_of(update, change) > STATE_DONE ||
	    is_stuck(update, change))
		return DR_OK;
	if (target && state_of(update, target) == STATE_FAILED)
		step_refuse(update, change, "is another name of a file that failed");
	else if (target && state_of(update, target) == STATE_DECLINED)
		step_refuse(update, change, "its first name changed during the run; run again");
	else if (update->is_dry_run)
		step_of(update, change)->state = STATE_DONE;
	else if (!is_over(update, change))
		return bring(update, change);
	return DR_OK;
}

/* It comes after the hard links, which can still be made to such an entry's temporary name. */
static dr_status give_up_if_stuck(struct update *update, struct change *change)
{
	if (is_stuck(update, change))
		step_yield(update, change, OUTCOME_OVERTAKEN,
		           "a folder is in the way, and holds entries that must stay");
	return DR_OK;
}

static dr_status back_up_link(struct update *update, struct change *change)
{
	const struct change *target = partner_of(update, change);
	bool is_due = change_is_link(change) && (!target || state_of(update, target) <= STATE_DONE);
	return is_due && !entry_is_folder(change->old) ? backup_ahead(update, change) : DR_OK;
}

static dr_status complete(struct update *update)
{
	dr_status status = each_change_backwards(update, meta_adjust);
	if (status == DR_OK)
		status = backup_flush(update);
	if (status == DR_OK)
		status = flush_names(update);
	if (status == DR_OK)
		remember_flushed(update);
	return status;
}

static dr_status carry_out_the_rest(struct update *update)
{
	dr_status status = each_change(update, update->is_dry_run ? foresee : give_up_if_lacking);
	if (status == DR_OK)
		status = deletions_hold_back(update, true);
	if (status == DR_OK)
		status = deletions_carry_out(update, false);
	reader_free(&update->reader);
	walker_forget(&update->walker);
	if (status == DR_OK && !update->is_dry_run && update->rules.makes_backups)
		status = each_change(update, back_up_link);
	if (status == DR_OK)
		status = backup_flush(update);
	if (status == DR_OK)
		status = each_change(update, bring_late);
	if (status == DR_OK)
		status = each_change(update, give_up_if_stuck);
	if (status == DR_OK && !update->is_dry_run)
		status = each_change(update, give_up_if_lacking);
	return status == DR_OK && !update->is_dry_run ? complete(update) : status;
}

static void tell_of_held_deletions(const struct update *update)
{
	size_t count = 0;
	FOR_EACH_CHANGE (change, &update->set)
		count += change->action == ACTION_DELETE &&
		         state_of(update, change) == STATE_PENDING &&
		         step_has(update, change, STEP_NEEDED);
	char text[128];
	(void)snprintf(text, sizeof(text),
	               "%zu %s not deleted, since an old name may be the only copy of what failed",
	               count, count == 1 ? "entry was" : "entries were");
	if (count && (update->stats.failed || !yields_to_others(update)))
		update_tell(update, DR_OK, NULL, text);
}

dr_status update_finish(struct update *update)
{
	dr_status status = update_gather(update);
	update->is_finishing = true;
	if (status == DR_OK)
		status = carry_out_the_rest(update);
	if (status != DR_OK)
		return status;

	update->has_ended = update->is_complete = true;
	report_obstacles(update);
	report_changes(update);
	tell_of_held_deletions(update);
	if (update->refusal.status)
		return dr_fail(update->error, DR_REFUSED, update->refusal.path, "%s",
		               update->refusal.cause);
	if (update->set.deletions_withheld)
		return dr_fail(update->error, DR_REFUSED, NULL,
		               "--max-delete left %" PRIu64 " %s undeleted; raise it to go on",
		               update->set.deletions_withheld,
		               update->set.deletions_withheld == 1 ? "entry" : "entries");
	return DR_OK;
}

/* A moved inode whose old name is gone has no other than its temporary one. */
static bool is_worth_keeping(const struct update *update, const struct change *change,
                             bool keep_partial)
{
	if (!entry_is_file(change->new) || update->batch.flusher.failure ||
	    change->action == ACTION_LINK || step_has(update, change, STEP_PATCH))
		return false;
	if (step_has(update, change, STEP_RESUMED))
		return true;
	return change->action == ACTION_MOVE ? is_over(update, partner_of(update, change))
	                                     : keep_partial;
}

void update_abandon(struct update *update, bool keep_partial)
{
	if (update->has_ended)
		return;
	update->has_ended = true;

	/* The failure that led here is the one to report, and a stop must not cut this short. */
	struct dr_error *error = update->error;
	struct dr_error ignored = { 0 };
	struct progress_callbacks callbacks = update->endpoint->callbacks;
	update->error = &ignored;
	update->endpoint->callbacks = (struct progress_callbacks){ 0 };
	if (batch_flush(update) == DR_OK && keep_partial) {
		mark_needed(update);
		resume_tidy(update, true);
	}
	for (size_t i = update->set.changes.count; i--;) {
		struct change *change = &update->set.changes.items[i];
		/* No later run would find one in the folder for temporary files. */
		if (step_has(update, change, STEP_HAS_TEMP) &&
		    (!is_worth_keeping(update, change, keep_partial) ||
		     (!partial_folder_take(update, change) && step_has(update, change, STEP_AWAY))))
			temp_discard(update, change);
		if (folder_close_up(update, change) != DR_OK)
			ignored = (struct dr_error){ 0 };
	}
	update->endpoint->callbacks = callbacks;
	update->error = error;
	report_changes(update);
}
