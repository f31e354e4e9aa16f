/* Gives an entry its name, in one atomic step wherever the file system allows. */
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

#include "recon/update/steps.h"

static bool lacks_rename_flags(void)
{
	return errno == EINVAL || errno == ENOSYS || errno == ENOTSUP;
}

/* Something that the scan did not see, an excluded entry for one, must not be overwritten. */
static bool rename_to_free(struct spot from, struct spot to)
{
	if (renameat2(from.folder, from.name, to.folder, to.name, RENAME_NOREPLACE) == 0)
		return true;
	struct stat info;
	if (!lacks_rename_flags())
		return false;
	if (fstatat(to.folder, to.name, &info, AT_SYMLINK_NOFOLLOW) == 0)
		errno = EEXIST;
	return errno == ENOENT && renameat(from.folder, from.name, to.folder, to.name) == 0;
}

/* rename() cannot put a folder in place of anything else, or the reverse. */
static bool rename_across_kinds(struct spot from, struct spot to, bool old_is_folder)
{
	int flags = old_is_folder ? AT_REMOVEDIR : 0;
	if (renameat2(from.folder, from.name, to.folder, to.name, RENAME_EXCHANGE) != 0)
		return (lacks_rename_flags() || errno == ENOENT) &&
		       (unlinkat(to.folder, to.name, flags) == 0 || errno == ENOENT) &&
		       renameat(from.folder, from.name, to.folder, to.name) == 0;
	if (unlinkat(from.folder, from.name, flags) == 0)
		return true;

	int number = errno;
	renameat2(from.folder, from.name, to.folder, to.name, RENAME_EXCHANGE);
	errno = number;
	return false;
}

static bool take_name(struct update *update, const struct step *step, struct spot from)
{
	struct spot to;
	if (!walker_find(&update->reader.walker, step->new->path, &to))
		return false;
	if (!step->old)
		return rename_to_free(from, to);
	if (entry_is_folder(step->old) != entry_is_folder(step->new))
		return rename_across_kinds(from, to, entry_is_folder(step->old));
	return renameat(from.folder, from.name, to.folder, to.name) == 0;
}

static void forget_folders(struct update *update)
{
	walker_forget(&update->walker);
	walker_forget(&update->reader.walker);
}

static dr_status place_draft(struct update *update, struct step *step)
{
	struct draft_name name;
	struct spot from;
	if (!stage_find_draft(update, &update->walker, step, &name, &from) ||
	    !take_name(update, step, from))
		return step_fail_errno(update, step, "cannot put it in place");

	/* Renaming one name of an inode over another does nothing. */
	if (step->new->kind == ENTRY_HARD_LINK)
		stage_discard(update, step);
	step->draft = false;
	step->state = STATE_DONE;
	if (entry_is_folder(step->old) || entry_is_folder(step->new))
		forget_folders(update);
	if (entry_is_file(step->new))
		remember_file(update, step);
	return DR_OK;
}

static bool is_as_scanned(struct update *update, const struct entry *old)
{
	struct stat info;
	if (!walker_stat(&update->walker, old->path, &info))
		return false;

	/* Moving another of its names changes the stamp. */
	return old->flags & ENTRY_SHARED ? scan_looks_like(old, &info)
	                                 : scan_stamp(&info) == old->stamp;
}

static struct step *end_of_move(const struct update *update, struct step *step)
{
	do
		step++;
	while (step < update->steps.items + update->steps.count && step->marks & MARK_CARRIED &&
	       step->state == STATE_PENDING);
	return step;
}

/* Across file systems, or if the origin has changed, it has to be made anew. */
static dr_status make_instead(struct update *update, struct step *step)
{
	step->action = entry_is_file(step->new) ? ACTION_COPY : ACTION_MAKE;
	if (entry_is_folder(step->new))
		return stage_folder(update, step);

	dr_status status = stage_here(update, step);
	if (status == DR_OK && step->action == ACTION_RECEIVE)
		return step_settle(update, step,
		                   dr_fail(update->error, DR_PARTIAL, step->new->path,
		                           "changed at the destination while it was being moved"));
	if (status == DR_OK && step->state == STATE_DRAFTED && step->old)
		status = flush_draft(update, step);
	return status == DR_OK && step->state == STATE_DRAFTED ? place_draft(update, step) : status;
}

static dr_status place_moved(struct update *update, struct step *step)
{
	struct step *origin = step_origin(update, step);
	struct step *end = entry_is_folder(step->new) ? end_of_move(update, step) : step + 1;
	dr_status status = stage_folder(update, step_parent(update, origin));
	if (status != DR_OK)
		return status;

	/* One that could not move as a whole is not tried again in parts that hold folders. */
	bool unchanged = !(step->marks & MARK_CARRIED && entry_is_folder(step->new));
	for (struct step *part = step; unchanged && part < end; part++)
		unchanged = is_as_scanned(update, step_origin(update, part)->old);
	struct spot from;
	if (!unchanged || !walker_find(&update->walker, origin->old->path, &from) ||
	    !take_name(update, step, from))
		return make_instead(update, step);

	for (struct step *part = step; part < end; part++)
		part->state = step_origin(update, part)->state = STATE_DONE;
	if (origin->old->flags & ENTRY_LEFTOVER)
		step->marks |= MARK_DIRTY;
	if (entry_is_folder(step->new))
		forget_folders(update);
	return DR_OK;
}

dr_status place_step(struct update *update, struct step *step)
{
	struct step *parent = step_parent(update, step);
	dr_status status = stage_folder(update, parent);
	if (status != DR_OK)
		return status;
	if (parent && parent->state == STATE_FAILED) {
		step_fail(update, step);
		return DR_OK;
	}
	return step->action == ACTION_MOVE ? place_moved(update, step) : place_draft(update, step);
}
