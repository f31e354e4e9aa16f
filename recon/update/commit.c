/* The order of a commit is what keeps data safe: nothing old goes before all that is new is on
 * the disk. */
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <unistd.h>

#include "recon/update/steps.h"

typedef dr_status step_work(struct update *update, struct step *step);

static dr_status for_steps(struct update *update, bool backwards, step_work *work)
{
	enum {
		STEPS_A_TICK = 64
	};
	size_t count = update->steps.count;
	dr_status status = DR_OK;
	for (size_t i = 0; status == DR_OK && i < count; i++) {
		status = work(update, &update->steps.items[backwards ? count - 1 - i : i]);
		if (status == DR_OK && i % STEPS_A_TICK == 0)
			status = watcher_advance(&update->site->watcher, 0, 0);
	}
	return status;
}

static dr_status fail_if_lacking(struct update *update, struct step *step)
{
	/* A draft of an earlier run may never have reached the disk. */
	if (step->action == ACTION_MOVE && step_origin(update, step)->old->flags & ENTRY_LEFTOVER)
		step_origin(update, step)->marks |= MARK_DIRTY;
	if (step->state != STATE_PENDING ||
	    (step->action != ACTION_RECEIVE && step->action != ACTION_CLONE))
		return DR_OK;
	return step_settle(update, step,
	                   dr_fail(update->error, DR_PARTIAL, step->new->path,
	                           "did not arrive intact; it may be changing at one end"));
}

/* By way of a third name, since to the file system the two are the same. */
static dr_status respell(struct update *update, struct step *step)
{
	struct spot spot;
	if (!(step->marks & MARK_RESPELLED) || !step->new || step->action == ACTION_SPARE)
		return DR_OK;
	dr_status status = stage_folder(update, step_parent(update, step));
	struct draft_name name = draft_name_for(path_name(step->new->path), 0);
	if (status == DR_OK && (!walker_find(&update->walker, step->new->path, &spot) ||
	                        renameat(spot.folder, spot.name, spot.folder, name.text) != 0 ||
	                        renameat(spot.folder, name.text, spot.folder, spot.name) != 0))
		status = step_fail_errno(update, step, "cannot rename");
	return status;
}

static dr_status bring(struct update *update, struct step *step)
{
	if (!step_brings_entry(step) || step_is_over(step))
		return DR_OK;
	if (step->action == ACTION_MAKE && entry_is_folder(step->new) && !step->old)
		return stage_folder(update, step);
	if (step->new->kind == ENTRY_HARD_LINK &&
	    step_origin(update, step)->state == STATE_FAILED) {
		step_fail(update, step);
		return DR_OK;
	}

	dr_status status = step->action == ACTION_MAKE ? stage_here(update, step) : DR_OK;
	return status == DR_OK && !step_is_over(step) ? place_step(update, step) : status;
}

/* What replaces a folder waits until that is empty, and hard links wait for their targets. */
static dr_status bring_early(struct update *update, struct step *step)
{
	bool waits =
		entry_is_folder(step->old) || (step->new && step->new->kind == ENTRY_HARD_LINK);
	return waits ? DR_OK : bring(update, step);
}

static bool is_due_to_go(const struct update *update, const struct step *step)
{
	return step->action == ACTION_DELETE && step->state == STATE_PENDING &&
	       (!update->holds_deletions || step->old->flags & ENTRY_LEFTOVER);
}

static dr_status remove_old(struct update *update, struct step *step)
{
	if (!is_due_to_go(update, step))
		return DR_OK;
	dr_status status = stage_folder(update, step_parent(update, step));
	if (status != DR_OK)
		return status;

	struct spot spot;
	bool is_folder = entry_is_folder(step->old);
	if ((!walker_find(&update->walker, step->old->path, &spot) ||
	     unlinkat(spot.folder, spot.name, is_folder ? AT_REMOVEDIR : 0) != 0) &&
	    errno != ENOENT)
		return step_fail_errno(update, step, "cannot delete");
	step->state = STATE_DONE;
	return DR_OK;
}

static dr_status set_meta(struct update *update, struct step *step, const struct entry *entry,
                          const struct meta *meta, unsigned parts)
{
	struct spot spot;
	if (!parts)
		return DR_OK;
	step->marks |= MARK_DIRTY;
	if (walker_find(&update->walker, entry->path, &spot) &&
	    draft_set_meta(spot, -1, entry, meta, parts))
		return DR_OK;
	return step_miss_meta(update, step);
}

static dr_status close_up(struct update *update, struct step *step)
{
	bool gone = step->state == STATE_DONE && step->action != ACTION_KEEP;
	if (!(step->marks & MARK_OPENED) || gone)
		return DR_OK;
	step->marks &= ~MARK_OPENED;
	return set_meta(update, step, step->old, &step->old->meta, META_MODE);
}

/* Drafts of files got their metadata before their name. This is for all the rest. */
static dr_status adjust(struct update *update, struct step *step)
{
	dr_status status = close_up(update, step);
	bool kept = step->action == ACTION_KEEP && step->state == STATE_PENDING;
	bool arrived = step_brings_entry(step) && step->state == STATE_DONE;
	if (status != DR_OK || (!kept && !arrived))
		return status;

	unsigned wanted = update->options.meta_parts;
	unsigned parts = entry_is_folder(step->new) ? wanted : 0;
	if (kept || step->action == ACTION_MOVE)
		parts = step_meta_changes(update, step,
		                          (kept ? step : step_origin(update, step))->old);
	if (parts & (META_OWNER | META_GROUP))
		parts |= wanted & (META_MODE | META_XATTRS);
	if (parts & META_ACLS)
		parts |= wanted & META_MODE;
	if (step->marks & MARK_TOUCHED)
		parts |= wanted & META_TIME;

	struct meta meta = step_wanted_meta(update, step);
	step->state = STATE_DONE;
	return set_meta(update, step, step->new, &meta, parts);
}

static bool any_step(const struct update *update,
                     bool (*holds)(const struct update *, const struct step *))
{
	FOR_EACH_STEP (step, update)
		if (holds(update, step))
			return true;
	return false;
}

static bool is_due_to_replace(const struct update *update, const struct step *step)
{
	(void)update;
	return step->old && step_brings_entry(step) && !step_is_over(step);
}

static bool is_held_back(const struct update *update, const struct step *step)
{
	return step->action == ACTION_DELETE && step->state == STATE_PENDING &&
	       !is_due_to_go(update, step) && !(step->marks & MARK_CLAIMED);
}

static bool has_changed(const struct update *update, const struct step *step)
{
	(void)update;
	return step->marks & MARK_DIRTY ||
	       (step->action != ACTION_KEEP && step->state == STATE_DONE);
}

static dr_status replace_and_delete(struct update *update)
{
	dr_status status = for_steps(update, false, fail_if_lacking);
	if (status == DR_OK && update->site->request->backup_dir)
		status = backup_outgoing(update);
	if (status == DR_OK && any_step(update, is_due_to_replace))
		status = flush_contents(update);
	if (status == DR_OK)
		status = for_steps(update, false, respell);
	if (status == DR_OK)
		status = for_steps(update, false, bring_early);
	if (status == DR_OK && any_step(update, is_due_to_go))
		status = flush_changes(update);
	if (status == DR_OK)
		status = for_steps(update, true, remove_old);
	return status;
}

static dr_status carry_out(struct update *update)
{
	dr_status status = replace_and_delete(update);
	reader_free(&update->reader);
	walker_forget(&update->walker);
	if (status == DR_OK)
		status = for_steps(update, false, bring);
	if (status == DR_OK)
		status = for_steps(update, true, adjust);
	if (status == DR_OK && any_step(update, has_changed))
		status = flush_changes(update);
	if (status == DR_OK)
		remember_flushed(update);
	return status;
}

static dr_status foresee(struct update *update, struct step *step)
{
	if (step->state == STATE_PENDING &&
	    (step->action != ACTION_DELETE || is_due_to_go(update, step)))
		step->state = STATE_DONE;
	return DR_OK;
}

dr_status update_commit(struct update *update)
{
	dr_status status = update_gather(update);
	if (status != DR_OK)
		return status;
	plan_folder_moves(update);
	status = update->flags & RECON_DRY_RUN ? for_steps(update, false, foresee)
	                                       : carry_out(update);
	if (status != DR_OK)
		return status;

	update->ended = true;
	report_changes(update);
	if (any_step(update, is_held_back)) {
		dr_fail(update->error, DR_OK, NULL,
		        "nothing was deleted, since an old name may be the only copy of what "
		        "failed");
		watcher_warn(&update->site->watcher, update->error);
	}
	if (update->deletions_withheld)
		return dr_fail(update->error, DR_REFUSED, NULL,
		               "--max-delete left %" PRIu64 " entries undeleted; raise it to go on",
		               update->deletions_withheld);
	return DR_OK;
}

void update_abandon(struct update *update, bool keep_drafts)
{
	if (update->ended)
		return;
	update->ended = true;

	/* The failure that led here is the one to report. */
	struct dr_error *error = update->error;
	struct dr_error ignored = { 0 };
	update->error = &ignored;
	for (size_t i = update->steps.count; i--;) {
		struct step *step = &update->steps.items[i];
		if (!keep_drafts || !entry_is_file(step->new))
			stage_discard(update, step);
	}
	for (size_t i = update->steps.count; i--;)
		close_up(update, &update->steps.items[i]);
	update->error = error;
	report_changes(update);
}
