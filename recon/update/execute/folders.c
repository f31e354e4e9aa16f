/* Makes new folders, and opens read-only ones for as long as their names change. */
#include <errno.h>

#include "recon/update/execute/executor.h"

/* A new folder is no more open to others than it will be in the end. */
mode_t folder_first_mode(const struct update *update, const struct change *folder)
{
	return (change_wanted_meta(&update->set, folder).mode & 0777) | S_IRWXU;
}

/* The root was made before its mode was known. A failure shows when the mode is set for good. */
static void narrow_root(struct update *update, const struct change *root)
{
	struct name_at where;
	struct stat info;
	if (!walker_stat(&update->walker, "", &info) || !walker_find(&update->walker, "", &where))
		return;
	struct meta meta = { .mode = info.st_mode & (folder_first_mode(update, root) | S_ISGID) };
	if (meta.mode != (info.st_mode & META_MODE_BITS) &&
	    !apply_metadata(where, -1, root->new, &meta, META_MODE, NULL))
		errno = 0;
}

/* A folder that someone else has made meanwhile will do. */
static dr_status meet_newcomer(struct update *update, struct change *folder)
{
	struct stat info;
	if (!walker_stat(&update->walker, folder->path, &info))
		return step_fail_errno(update, folder, "cannot make the folder");
	if (decide_anew(update, folder, &info) && !S_ISDIR(info.st_mode))
		step_refuse(update, folder, "another entry has appeared in its place; run again");
	return DR_OK;
}

static dr_status make_at_its_name(struct update *update, struct change *folder)
{
	for (;;) {
		struct name_at where;
		if (!walker_find(&update->walker, folder->path, &where))
			return step_fail_errno(update, folder, "cannot make the folder");
		if (mkdirat(where.folder, where.name, folder_first_mode(update, folder)) == 0)
			return DR_OK;
		if (errno == EEXIST)
			return meet_newcomer(update, folder);
		bool freed;
		dr_status status = room_recover(update, &freed);
		if (status != DR_OK)
			return status;
		if (!freed)
			return step_fail_naming(update, folder, "cannot make the folder");
	}
}

static dr_status make_folder(struct update *update, struct change *folder)
{
	struct change *parent = parent_of(update, folder);
	dr_status status = DR_OK;
	if (!parent)
		narrow_root(update, folder);
	else if (step_follow_folder(update, folder, parent))
		status = make_at_its_name(update, folder);
	if (status == DR_OK && !is_over(update, folder)) {
		step_of(update, folder)->state = STATE_DONE;
		step_of(update, folder)->marks |= STEP_TOUCHED | STEP_DIRTY;
	}
	return status;
}

static bool awaits_making(const struct update *update, const struct change *folder)
{
	return folder && folder->action == ACTION_MAKE && entry_is_folder(folder->new) &&
	       !folder->old && state_of(update, folder) == STATE_PENDING;
}

/* If that fails, so will the change that it was for, with the better message. */
static void open_up(struct update *update, const struct change *folder)
{
	const struct entry *old = folder->old;
	struct name_at where;
	if (!entry_is_folder(old) || old->flags & ENTRY_BARE ||
	    (old->meta.mode & S_IRWXU) == S_IRWXU || update->rules.is_root ||
	    !walker_find(&update->walker, old->path, &where))
		return;
	if (apply_metadata(where, -1, old, &(struct meta){ .mode = old->meta.mode | S_IRWXU },
	                   META_MODE, NULL))
		step_of(update, folder)->marks |= STEP_OPENED;
}

dr_status folder_prepare(struct update *update, struct change *folder)
{
	dr_status status = DR_OK;
	while (status == DR_OK && awaits_making(update, folder)) {
		struct change *top = folder;
		while (awaits_making(update, parent_of(update, top)))
			top = parent_of(update, top);
		status = folder_prepare(update, parent_of(update, top));
		if (status == DR_OK)
			status = make_folder(update, top);
	}
	if (!folder || !update->rules.root_is_folder)
		return status;
	if (!step_has(update, folder, STEP_TOUCHED))
		open_up(update, folder);
	step_of(update, folder)->marks |= STEP_TOUCHED | STEP_DIRTY;
	return status;
}

dr_status folder_close_up(struct update *update, struct change *folder)
{
	struct step *step = step_of(update, folder);
	bool is_gone = step->state == STATE_DONE && folder->action != ACTION_KEEP;
	if (!(step->marks & STEP_OPENED) || is_gone)
		return DR_OK;
	step->marks = (step->marks & ~STEP_OPENED) | STEP_DIRTY;

	struct name_at where;
	return walker_find(&update->walker, folder->path, &where) &&
	                       apply_metadata(where, -1, folder->old, &folder->old->meta, META_MODE,
	                                      NULL)
	               ? DR_OK
	               : step_miss_meta(update, folder);
}

/* Only its owner can, and nobody has asked for it, so a failure is none. */
void folder_restore_time(struct update *update, const struct change *folder)
{
	struct name_at where;
	if (!entry_is_folder(folder->old) || !walker_find(&update->walker, folder->path, &where) ||
	    !apply_metadata(where, -1, &(struct entry){ .kind = ENTRY_FOLDER }, &folder->old->meta,
	                    META_TIME, NULL))
		errno = 0;
}
