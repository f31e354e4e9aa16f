/* Deletes a name only when nothing still needs it. */
#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#include "recon/update/execute/executor.h"
#include "recon/update/plan/old_names.h"

static bool is_absent(const struct update *update, const struct change *change)
{
	enum state state = state_of(update, change);
	if (change->marks & MARK_MISSING)
		return change->new && !manner_has(update->endpoint->options, MANNER_IGNORE_ERRORS);
	if (is_stuck(update, change))
		return true;
	return change_brings_entry(change) && state != STATE_DECLINED &&
	       !has_arrived(update, change) &&
	       !(state == STATE_PENDING && change->action == ACTION_MAKE);
}

/* Whether an absent entry has failed, or is only still to come. */
static bool has_failed(const struct update *update, const struct change *change)
{
	return update->is_finishing || change->marks & MARK_MISSING ||
	       state_of(update, change) == STATE_FAILED;
}

static dr_status mark_old_names(struct update *update, bool guess_for_pending)
{
	DR_AUTO(old_names_free) struct old_names of_failed = { 0 };
	DR_AUTO(old_names_free) struct old_names of_pending = { 0 };
	of_pending.anything = update->unshown->new_file_count;
	mark_needed(update);
	FOR_EACH_CHANGE (change, &update->set) {
		struct old_names *names = has_failed(update, change) ? &of_failed : &of_pending;
		bool is_known = step_has(update, change, STEP_SEARCHED) ||
		                (change->origin && change->action != ACTION_RECEIVE);
		if (is_absent(update, change) && old_names_add(names, change, is_known) != DR_OK)
			return DR_NO_MEMORY;
	}
	old_names_finish(&of_failed);
	old_names_finish(&of_pending);
	FOR_EACH_CHANGE (change, &update->set) {
		if (change->action != ACTION_DELETE)
			continue;
		bool is_open = guess_for_pending && !step_has(update, change, STEP_SUCCEEDED);
		if (old_names_match(&of_failed, &update->set, change) ||
		    (is_open && old_names_match(&of_pending, &update->set, change)))
			step_of(update, change)->marks |= STEP_NEEDED;
	}
	return DR_OK;
}

/* A file that has been given its new name needs its old one for nothing. */
static void release_moved(struct update *update)
{
	FOR_EACH_CHANGE (change, &update->set)
		if (change->action == ACTION_MOVE && has_arrived(update, change))
			step_of(update, partner_of(update, change))->marks &= ~STEP_NEEDED;
}

/* Whether more entries are stuck now, behind folders in which something is held back. */
static bool hold_folders(struct update *update)
{
	bool found = false;
	for (size_t i = update->set.changes.count; i-- > 1;) {
		const struct change *change = &update->set.changes.items[i];
		const struct change *folder = parent_of(update, change);
		if (change->action != ACTION_DELETE || change_is_leftover(change) ||
		    is_over(update, change) || !step_has(update, change, STEP_NEEDED | STEP_HELD) ||
		    step_has(update, folder, STEP_HELD))
			continue;
		step_of(update, folder)->marks |= STEP_HELD;
		found |= is_stuck(update, folder);
	}
	return found;
}

/* An entry that is stuck has not arrived either, so its own old name must stay too. */
dr_status deletions_hold_back(struct update *update, bool guess_for_pending)
{
	dr_status status;
	do {
		status = mark_old_names(update, guess_for_pending);
		release_moved(update);
	} while (status == DR_OK && update->is_finishing && hold_folders(update));
	return status;
}

static bool is_in_use(const struct update *update, const struct change *leftover)
{
	const struct change *file = partner_of(update, leftover);
	if (update->is_finishing)
		return false;
	return (file && !is_over(update, file)) || leftover->marks & MARK_CLAIMED ||
	       step_has(update, leftover, STEP_NEEDED);
}

bool deletion_is_due(const struct update *update, const struct change *change)
{
	if (change->action != ACTION_DELETE || state_of(update, change) != STATE_PENDING)
		return false;
	/* Only the last plan knows the metadata that decides whether a reference will do. */
	if (change->marks & MARK_OMITTED && !update->is_finishing)
		return false;
	return change_is_leftover(change) ? !is_in_use(update, change)
	                                  : !step_has(update, change, STEP_NEEDED | STEP_HELD);
}

/* The guard and the user have agreed to the loss of what the scan saw, and of nothing newer. */
static dr_status clear_to_delete(struct update *update, struct change *change, struct stat *info)
{
	enum finding finding;
	dr_status status = look_again(update, change, &finding, info);
	if (status != DR_OK || is_over(update, change))
		return status;
	/* An old backup that was to go has been replaced by a new one. */
	if (finding == FOUND_NOTHING ||
	    (finding == FOUND_CHANGED && rules_is_sibling_backup(&update->rules, change->path)))
		step_decline(update, change);
	else if (finding == FOUND_CHANGED && (!update->rules.makes_backups ||
	                                      S_ISDIR(info->st_mode) || yields_to_others(update)))
		step_yield(update, change, OUTCOME_OVERTAKEN,
		           "changed at the destination during the run, so it was not deleted; run "
		           "again");
	else
		status = backup_now(update, change, finding, info);
	return status;
}

static bool remove_name(struct update *update, const struct change *change, const struct stat *seen)
{
	struct name_at where;
	if (!walker_find(&update->walker, change->path, &where))
		return false;
	if (entry_is_folder(change->old))
		return unlinkat(where.folder, where.name, AT_REMOVEDIR) == 0;
	return yields_to_others(update) && !change_is_leftover(change)
	               ? displace_by_deleting(where, seen, update->temp_salt)
	               : unlinkat(where.folder, where.name, 0) == 0;
}

static dr_status remove_entry(struct update *update, struct change *change)
{
	struct stat seen;
	dr_status status = folder_prepare(update, parent_of(update, change));
	release_later(update, change);
	if (status == DR_OK && !change_is_leftover(change))
		status = clear_to_delete(update, change, &seen);
	if (status != DR_OK || is_over(update, change))
		return status;

	if (entry_is_folder(change->old) && backup_lies_in(update, change)) {
		step_of(update, change)->marks |= STEP_HELD;
		return DR_OK;
	}

	if (remove_name(update, change, &seen) || errno == ENOENT)
		step_of(update, change)->state = STATE_DONE;
	else if (yields_to_others(update) && (errno == ESTALE || errno == ENOTEMPTY))
		step_yield(update, change, OUTCOME_OVERTAKEN, NULL);
	else
		return step_fail_errno(update, change, "cannot delete");
	return DR_OK;
}

static dr_status remove_file(struct update *update, struct change *change)
{
	return deletion_is_due(update, change) &&
	                       entry_is_file(changeset_old_inode(&update->set, change->old))
	               ? remove_entry(update, change)
	               : DR_OK;
}

static dr_status remove_any(struct update *update, struct change *change)
{
	struct step *step = step_of(update, change);
	dr_status status = DR_OK;
	if (deletion_is_due(update, change) && update->is_dry_run)
		step->state = STATE_DONE;
	else if (deletion_is_due(update, change))
		status = remove_entry(update, change);
	if (change->action == ACTION_DELETE &&
	    (step->state == STATE_PENDING || step->state == STATE_FAILED))
		step_of(update, parent_of(update, change))->marks |= STEP_HELD;
	return status;
}

static dr_status back_up_if_due(struct update *update, struct change *change)
{
	return deletion_is_due(update, change) && !entry_is_folder(change->old)
	               ? backup_ahead(update, change)
	               : DR_OK;
}

static bool any_is_due(const struct update *update)
{
	FOR_EACH_CHANGE (change, &update->set)
		if (deletion_is_due(update, change))
			return true;
	return false;
}

dr_status deletions_carry_out(struct update *update, bool files_only)
{
	dr_status status = DR_OK;
	if (!update->is_dry_run && any_is_due(update)) {
		status = each_change(update, back_up_if_due);
		if (status == DR_OK)
			status = backup_flush(update);
		if (status == DR_OK)
			status = flush_names(update);
	}
	return status == DR_OK
	               ? each_change_backwards(update, files_only ? remove_file : remove_any)
	               : status;
}

dr_status update_delete_first(struct update *update)
{
	dr_status status = update->is_dry_run ? DR_OK : deletions_hold_back(update, false);
	if (status != DR_OK || update->is_dry_run || !any_is_due(update))
		return status;
	status = deletions_carry_out(update, true);
	/* Some file systems free blocks only once the deletion is on the disk. */
	return status == DR_OK ? flush_names(update) : status;
}

bool update_has_deleted(const struct update *update, const char *path)
{
	const struct change *change = changeset_find(&update->set, path);
	return change && change->action == ACTION_DELETE && state_of(update, change) == STATE_DONE;
}
