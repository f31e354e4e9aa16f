/* Decides what happens at each path. */
#include <inttypes.h>
#include <stdlib.h>

#include "recon/update/steps.h"

enum {
	LEAST_GUARDED_FILES = 20
};

static bool is_declined(const struct update *update, const struct step *step)
{
	const struct entry *old = step->old;
	const struct entry *new = step->new;
	if (!old || (entry_is_folder(old) && entry_is_folder(new)))
		return false;
	if (update->flags & RECON_IGNORE_EXISTING)
		return true;
	if (!(update->flags & RECON_UPDATE) || !entry_is_file(old))
		return false;
	if (new->kind == ENTRY_HARD_LINK)
		new = step_origin(update, step)->new;
	return entry_is_file(new) && meta_is_newer(&old->meta, &new->meta);
}

static void refuse(struct update *update, struct step *step, const char *why)
{
	dr_fail(update->error, DR_PARTIAL, step_path(step), "%s", why);
	watcher_warn(&update->site->watcher, update->error);
	step_fail(update, step);
}

/* An old folder that could not be listed, or was not meant to be, keeps what is in it. */
static void shield_unlisted(struct update *update, struct step *step)
{
	step->marks |= MARK_SHIELDS;
	if (!entry_is_folder(step->new) || step->new->flags & ENTRY_UNLISTED)
		return;
	dr_fail(update->error, DR_PARTIAL, step->new->path,
	        step->old->flags & ENTRY_UNREADABLE
	                ? "cannot be listed at the destination, so its contents were left alone"
	                : "is a mount point at the destination, which -x leaves alone");
	watcher_warn(&update->site->watcher, update->error);
	update->stats.failed++;
	update->holds_deletions = true;
}

static enum action action_for_new(struct update *update, struct step *step)
{
	const struct entry *old = step->old;
	const struct entry *new = step->new;
	if (new->kind == ENTRY_SKIPPED ||
	    (new->kind == ENTRY_HARD_LINK &&step_origin(update, step)->new->kind ==
	     ENTRY_SKIPPED)) {
		update->holds_deletions |= !old;
		return ACTION_SPARE;
	}
	if (is_declined(update, step))
		return ACTION_SPARE;
	if (new == old || (entry_is_folder(old) && entry_is_folder(new)) ||
	    (old && entry_same_content(old, new)))
		return ACTION_KEEP;
	if (entry_is_device(new) && !update->site->host->is_root) {
		dr_fail(update->error, DR_OK, new->path, "is a device, which only root can make");
		watcher_warn(&update->site->watcher, update->error);
		return ACTION_SPARE;
	}
	return entry_is_file(new) ? ACTION_RECEIVE : ACTION_MAKE;
}

static void decide(struct update *update, struct step *step)
{
	const struct step *parent = step_parent(update, step);
	bool leftover = step->old && step->old->flags & ENTRY_LEFTOVER;
	if (parent && parent->marks & MARK_SHIELDS && !leftover) {
		step->marks |= MARK_SHIELDS;
		return;
	}

	if (step->new)
		step->action = action_for_new(update, step);
	else if ((leftover || update->flags & RECON_DELETE) && !(step->marks & MARK_RESPELLED))
		step->action = ACTION_DELETE;

	if (step->new && (step->action == ACTION_SPARE || step->new->flags &ENTRY_UNLISTED))
		step->marks |= MARK_SHIELDS;
	else if (step->old && step->old->flags & ENTRY_UNLISTED)
		shield_unlisted(update, step);
	if (step->action == ACTION_MAKE && (step->old || (parent && parent->marks & MARK_BLOCKED)))
		step->marks |= MARK_BLOCKED;
}

static bool old_entry_stays(const struct step *step)
{
	return step->old && step->action == ACTION_SPARE &&
	       (step->new || !(step->marks & MARK_RESPELLED));
}

/* From the bottom up, as deletions will go: a folder can go only once it is empty. */
static void settle_deletions(struct update *update)
{
	uint64_t allowed = update->flags & RECON_MAX_DELETE ? update->site->request->most_deletions
	                                                    : UINT64_MAX;
	for (size_t i = update->steps.count; i--;) {
		struct step *step = &update->steps.items[i];
		bool full = entry_is_folder(step->old) &&
		            (step->marks & MARK_OCCUPIED ||
		             step->old->flags & (ENTRY_HIDES | ENTRY_UNLISTED));
		if (step->action == ACTION_DELETE && full)
			step->action = ACTION_SPARE;
		if (step->action == ACTION_DELETE && !(step->old->flags & ENTRY_LEFTOVER)) {
			if (allowed) {
				allowed--;
			} else {
				step->action = ACTION_SPARE;
				update->deletions_withheld++;
			}
		}
		if (full && step_brings_entry(step)) {
			step->action =
				ACTION_SPARE; /* no old name depends on it, so others may go */
			refuse(update, step,
			       update->flags & RECON_DELETE
			               ? "a folder is in the way, and holds entries that must stay"
			               : "a folder that is not empty is in the way; --delete "
			                 "replaces it");
		}
		if (old_entry_stays(step) && step_parent(update, step))
			step_parent(update, step)->marks |= MARK_OCCUPIED;
	}
}

static int compare_sizes(const void *a, const void *b)
{
	return DR_ORDER(*(const uint64_t *)a, *(const uint64_t *)b);
}

/* A quick scan has read nothing. Reads the outgoing files that could equal an incoming one. */
static dr_status read_candidates(struct update *update)
{
	struct site *site = update->site;
	DR_AUTO(vec_free) VEC(uint64_t) sizes = { 0 };
	DR_AUTO(vec_free) struct indices files = { 0 };
	FOR_EACH_STEP (step, update)
		if (step->new != step->old && entry_is_file(step->new) &&
		    !vec_push(&sizes, step->new->size))
			return DR_NO_MEMORY;
	vec_sort(&sizes, compare_sizes);

	FOR_EACH_STEP (step, update) {
		const struct entry *old = step->old;
		if (sizes.count && old && old != step->new &&
		    (old->flags & (ENTRY_UNREAD | ENTRY_UNREADABLE | ENTRY_EXCLUDED)) ==
		            ENTRY_UNREAD &&bsearch(&old->size, sizes.items, sizes.count,
		                                   sizeof(uint64_t), compare_sizes) &&
		    !vec_push(&files, (size_t)(old - site->tree.entries.items)))
			return DR_NO_MEMORY;
	}
	return scan_again(&site->tree, &files, &site->scan, update->error);
}

dr_status plan_actions(struct update *update)
{
	dr_status status = update->flags & RECON_QUICK ? read_candidates(update) : DR_OK;
	if (status == DR_OK)
		status = plan_spellings(update);
	if (status != DR_OK)
		return status;
	FOR_EACH_STEP (step, update)
		decide(update, step);
	settle_deletions(update);
	return DR_OK;
}

dr_status plan_guard_deletions(struct update *update)
{
	uint64_t files = 0;
	uint64_t lost = 0;
	bool deletes = false;
	bool source_is_empty = true;
	FOR_EACH_STEP (step, update) {
		source_is_empty = source_is_empty && !(step->new && step->new->path[0]);
		if (!step->old || step->old->flags & ENTRY_LEFTOVER)
			continue;
		deletes |= step->action == ACTION_DELETE;
		files += !entry_is_folder(step->old);
		lost += !entry_is_folder(step->old) && step->action == ACTION_DELETE &&
		        !(step->marks & MARK_REUSED) && step->old->kind != ENTRY_HARD_LINK;
	}

	const char *path = update->site->path;
	if (update->flags & RECON_FORCE || !deletes)
		return DR_OK;
	if (source_is_empty)
		return dr_fail(update->error, DR_REFUSED, path,
		               "the source is empty, so --delete would remove everything; "
		               "add --force if that is meant");
	if (files >= LEAST_GUARDED_FILES && lost > files / 2)
		return dr_fail(
			update->error, DR_REFUSED, path,
			"--delete would lose %" PRIu64 " of %" PRIu64
			" files; see which with -n --force, and add --force if that is meant",
			lost, files);
	return DR_OK;
}
