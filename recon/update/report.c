/* Tells what the steps that are done have changed. A dry run goes through the very same. */
#include "recon/update/steps.h"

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

static unsigned aspects_of(const struct update *update, const struct step *step,
                           const struct entry *before)
{
	unsigned parts = step_meta_changes(update, step, before);
	return (parts & META_TIME ? RECON_TIME : 0) | (parts & META_MODE ? RECON_MODE : 0) |
	       (parts & META_OWNER ? RECON_OWNER : 0) | (parts & META_GROUP ? RECON_GROUP : 0) |
	       (parts & META_XATTRS ? RECON_XATTR : 0) | (parts & META_ACLS ? RECON_ACL : 0);
}

/* The entry that a step's content had before, if it stayed or was renamed. */
static const struct entry *forerunner(const struct update *update, const struct step *step)
{
	const struct step *origin = step_origin(update, step);
	if (step->action == ACTION_KEEP || step->marks & MARK_RELINKED || origin == step)
		return step->old;
	if (step->marks & (MARK_RENAMED | MARK_CARRIED) && !(origin->old->flags & ENTRY_LEFTOVER))
		return origin->old;
	return NULL;
}

/* False if there is nothing to tell. */
static bool describe(const struct update *update, const struct step *step,
                     struct recon_change *change)
{
	const struct entry *old = step->old;
	const struct entry *new = step->new;
	if (step->action == ACTION_DELETE) {
		change->action = RECON_DELETED;
		return !(step->marks & MARK_CLAIMED) && !(old->flags & ENTRY_LEFTOVER);
	}

	change->from = entry_has_target(new) ? new->target : NULL;
	const struct entry *before = forerunner(update, step);
	if (before) {
		bool renamed = before != old || step->marks & MARK_RESPELLED;
		change->aspects = aspects_of(update, step, before);
		change->action =
			renamed && !(step->marks & MARK_CARRIED) ? RECON_RENAMED : RECON_ADJUSTED;
		if (change->action == RECON_RENAMED)
			change->from = before->path;
		return change->action == RECON_RENAMED || change->aspects;
	}

	change->action = old ? RECON_UPDATED : RECON_CREATED;
	if (old)
		change->aspects = aspects_of(update, step, old) | RECON_CONTENT |
		                  (old->kind != new->kind ? RECON_KIND : 0) |
		                  (entry_is_file(new) && old->size != new->size ? RECON_SIZE : 0);
	return true;
}

static bool reuses_content(const struct step *step)
{
	return entry_is_file(step->new) && step->origin != NO_STEP;
}

void report_changes(struct update *update)
{
	const struct root *root = &update->site->root;
	FOR_EACH_STEP (step, update) {
		if (step->state != STATE_DONE || step->action == ACTION_SPARE)
			continue;
		update->stats.reused_bytes += reuses_content(step) ? step->new->size : 0;
		struct recon_change change = {
			.kind = kind_of(step->new ? step->new : step->old),
			.path = *step_path(step) ? step_path(step) : root->name,
		};
		if (!describe(update, step, &change))
			continue;
		update->stats.actions[change.action]++;
		if (update->options.changed)
			update->options.changed(update->options.context, &change);
	}
}
