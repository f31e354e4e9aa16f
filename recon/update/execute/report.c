/* Tells what the steps that are done have changed. A dry run goes through the very same. */
#include "recon/update/execute/executor.h"

static enum recon_kind kind_of(const struct entry *entry)
{
	switch (entry->kind) {
	case ENTRY_FILE:
		return RECON_FILE;
	case ENTRY_FOLDER:
		return RECON_FOLDER;
	case ENTRY_SYMLINK:
		return RECON_SYMLINK;
	case ENTRY_HARD_LINK:
		return RECON_HARD_LINK;
	default:
		return entry_is_device(entry) ? RECON_DEVICE : RECON_SPECIAL;
	}
}

unsigned report_aspects(const struct update *update, const struct change *change,
                        const struct entry *before)
{
	unsigned parts = change_meta_differences(&update->set, change, before);
	return (parts & META_TIME ? RECON_TIME : 0) | (parts & META_MODE ? RECON_MODE : 0) |
	       (parts & META_OWNER ? RECON_OWNER : 0) | (parts & META_GROUP ? RECON_GROUP : 0) |
	       (parts & META_XATTRS ? RECON_XATTR : 0) | (parts & META_ACLS ? RECON_ACL : 0);
}

/* The entry that a change's content had before, if it stayed or was renamed. */
static const struct entry *forerunner(const struct change *change)
{
	if (change->action == ACTION_KEEP || change->marks & MARK_RELINKED ||
	    (change->origin && change->origin == change->old))
		return change->old;
	if (change->marks & MARK_RENAMED && !(change->origin->flags & ENTRY_LEFTOVER))
		return change->origin;
	return NULL;
}

/* False if there is nothing to tell. */
static bool describe(const struct update *update, const struct change *change,
                     struct recon_change *told)
{
	const struct entry *old = change->old;
	const struct entry *new = change->new;
	if (change->action == ACTION_DELETE) {
		told->action = RECON_DELETED;
		return !(change->marks & MARK_CLAIMED) && !change_is_leftover(change);
	}

	const struct change *target = change_is_link(change) ? partner_of(update, change) : NULL;
	told->from = entry_has_target(new) ? new->target : NULL;
	told->from = target ? target->path : told->from;
	const struct entry *before = forerunner(change);
	if (before) {
		bool renamed = before != old || change->marks & MARK_RESPELLED;
		told->aspects = report_aspects(update, change, before);
		told->action =
			renamed && !(change->marks & MARK_CARRIED) ? RECON_RENAMED : RECON_ADJUSTED;
		if (told->action == RECON_RENAMED)
			told->from = before->path;
		return told->action == RECON_RENAMED || told->aspects;
	}

	told->action = old ? RECON_UPDATED : RECON_CREATED;
	if (old)
		told->aspects = report_aspects(update, change, old) | RECON_CONTENT |
		                (old->kind != new->kind ? RECON_KIND : 0) |
		                (entry_is_file(new) && old->size != new->size ? RECON_SIZE : 0);
	return true;
}

static bool reuses_content(const struct change *change)
{
	return entry_is_file(change->new) && change->action != ACTION_RECEIVE &&
	       (change->origin || change->action == ACTION_CLONE);
}

/* Folders, and inodes that stay or move, get their metadata only at the finish. */
static bool is_wholly_done(const struct update *update, const struct change *change)
{
	if (step_has(update, change, STEP_MISSED_META))
		return false;
	if (update->is_complete || change->action == ACTION_DELETE)
		return true;
	return !entry_is_folder(change->new) && change->action != ACTION_KEEP &&
	       !(change->action == ACTION_MOVE && report_aspects(update, change, change->origin));
}

void report_change(struct update *update, const struct change *change)
{
	items_report(update, change);
	if (state_of(update, change) != STATE_DONE || change->action == ACTION_SPARE)
		return;
	if (yields_to_others(update) && is_wholly_done(update, change))
		update->options.steps.ended(update->options.steps.context, change->path,
		                            OUTCOME_DONE);
	update->stats.reused_bytes += reuses_content(change) ? change->new->size : 0;
	struct recon_change told = {
		.kind = kind_of(change->new ? change->new : change->old),
		.path = *change->path ? change->path : update->endpoint->root.name,
	};
	if (!describe(update, change, &told))
		return;
	update->stats.actions[told.action]++;
	if (update->options.changed)
		update->options.changed(update->options.context, &told);
}

void report_changes(struct update *update)
{
	FOR_EACH_CHANGE (change, &update->set)
		report_change(update, change);
}

static const char *explain_obstacle(const struct update *update, const struct change *change)
{
	switch ((enum obstacle)change->obstacle) {
	case OBSTACLE_FOLDER:
		return update->rules.deletes || update->rules.empties_folders
		               ? "a folder is in the way, and holds entries that must stay"
		               : "a folder that is not empty is in the way; --delete replaces it";
	case OBSTACLE_UNLISTED:
		return change->old->flags & ENTRY_UNREADABLE
		               ? "cannot be listed at the destination, so its contents were left "
		                 "alone"
		               : "is a mount point at the destination, which -x leaves alone";
	case OBSTACLE_EXCLUDED:
		return "an excluded entry is in the way";
	case OBSTACLE_LINK:
		return "is a symlink that leads out of the destination; --insecure-links follows "
		       "it";
	case OBSTACLE_DEVICE:
		return "is a device, which only root can make";
	default:
		if (yields_to_others(update))
			return "is not deleted, since it holds excluded entries";
		return update->rules.sibling_suffix
		               ? "is not deleted, since it holds backups or excluded entries"
		               : "is not deleted, since it holds excluded entries; "
		                 "--delete-excluded removes "
		                 "those too";
	}
}

void report_obstacles(struct update *update)
{
	FOR_EACH_CHANGE (change, &update->set) {
		if (!change->obstacle ||
		    (change->obstacle == OBSTACLE_KEEPS_EXCLUDED && backup_lies_in(update, change)))
			continue;
		bool fails = change->obstacle != OBSTACLE_DEVICE &&
		             change->obstacle != OBSTACLE_KEEPS_EXCLUDED;
		if (fails && yields_to_others(update)) {
			step_yield(update, change, OUTCOME_BLOCKED, NULL);
			continue;
		}
		if (fails || !update->rules.acts_as_rsync)
			update_tell(update, fails ? DR_PARTIAL : DR_OK, change->path,
			            explain_obstacle(update, change));
		update->stats.failed += fails;
	}
}
