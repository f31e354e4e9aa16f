/* Gives an entry its name, in one atomic step wherever the file system allows. */
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

#include "base/os/folders.h"
#include "recon/update/execute/executor.h"

enum {
	MOST_TRIES = 3 /* at a name that others keep taking and leaving */
};

/* What is at a name that is about to be taken. */
enum occupant {
	OCCUPANT_NONE,
	OCCUPANT_FOLDER,
	OCCUPANT_OTHER,
};

/* rename() cannot put a folder in place of anything else, or the reverse. */
static bool rename_across_kinds(struct name_at from, struct name_at to, bool old_is_folder)
{
	int flags = old_is_folder ? AT_REMOVEDIR : 0;
	if (!os_rename_exchange(from.folder, from.name, to.folder, to.name))
		return (errno == ENOTSUP || errno == ENOENT) &&
		       (unlinkat(to.folder, to.name, flags) == 0 || errno == ENOENT) &&
		       renameat(from.folder, from.name, to.folder, to.name) == 0;
	if (unlinkat(from.folder, from.name, flags) == 0)
		return true;

	int number = errno;
	os_rename_exchange(from.folder, from.name, to.folder, to.name);
	errno = number;
	return false;
}

static bool take_name(struct update *update, const struct change *change, enum occupant occupant,
                      const struct stat *seen)
{
	struct name_at from;
	struct name_at to;
	bool found = step_has(update, change, STEP_HAS_TEMP)
	                     ? temp_find(update, change, &from)
	                     : walker_find(&update->walker, change->origin->path, &from);
	if (!found || !walker_find(&update->reader.walker, change->path, &to))
		return false;
	if (occupant == OCCUPANT_NONE)
		return rename_to_free(from, to);
	if (occupant == OCCUPANT_OTHER && yields_to_others(update) &&
	    step_has(update, change, STEP_HAS_TEMP) && !entry_is_folder(change->new))
		return displace_by_renaming(from, to, seen);
	if ((occupant == OCCUPANT_FOLDER) != entry_is_folder(change->new))
		return rename_across_kinds(from, to, occupant == OCCUPANT_FOLDER);
	return renameat(from.folder, from.name, to.folder, to.name) == 0;
}

/* Looks at what holds the name now, and backs it up. The step may be over after that. */
static dr_status clear_way(struct update *update, struct change *change, enum occupant *occupant,
                           struct stat *info)
{
	enum finding finding;
	dr_status status = look_again(update, change, &finding, info);
	*occupant = OCCUPANT_NONE;
	if (status != DR_OK || finding == FOUND_NOTHING ||
	    (finding == FOUND_CHANGED && !decide_anew(update, change, info)))
		return status;
	*occupant = S_ISDIR(info->st_mode) ? OCCUPANT_FOLDER : OCCUPANT_OTHER;
	return backup_now(update, change, finding, info);
}

/* Sets `refused`, and `errno`, if the rename fails. A name that was free is not looked at first,
 * since the rename itself refuses if it has been taken. */
static dr_status check_and_rename(struct update *update, struct change *change, bool *refused)
{
	release_later(update, change);
	for (unsigned tries = 1;; tries++) {
		enum occupant occupant = OCCUPANT_NONE;
		struct stat seen;
		dr_status status = change->old || tries > 1
		                           ? clear_way(update, change, &occupant, &seen)
		                           : DR_OK;
		if (status != DR_OK || is_over(update, change))
			return status;
		if (take_name(update, change, occupant, &seen))
			break;
		if (yields_to_others(update) && (errno == ESTALE || errno == ENOTEMPTY)) {
			step_yield(update, change, OUTCOME_OVERTAKEN, NULL);
			return DR_OK;
		}
		if (errno != EEXIST || tries == MOST_TRIES) {
			*refused = true;
			return DR_OK;
		}
	}
	step_of(update, change)->state = STATE_DONE;
	if (entry_is_folder(change->old) || entry_is_folder(change->new)) {
		walker_forget(&update->walker);
		walker_forget(&update->reader.walker);
	}
	return DR_OK;
}

/* Until it is placed, a moved inode can still be written to under its old name. */
static bool is_spoilt_move(struct update *update, const struct change *change)
{
	const char *path = change->action == ACTION_MOVE ? temp_path(update, change) : NULL;
	struct stat info;
	return path && walker_stat(&update->walker, path, &info) &&
	       !scan_looks_like(change->origin, &info);
}

static dr_status place_patch(struct update *update, struct change *change)
{
	enum occupant occupant;
	dr_status status = clear_way(update, change, &occupant, &(struct stat){ 0 });
	return status != DR_OK || is_over(update, change) ? status
	                                                  : in_place_finish(update, change);
}

/* A link to a file in a reference changes its stamp, so that proves it only the first time. */
static bool is_reference_intact(struct update *update, const struct entry *origin, bool *is_sure)
{
	struct stat info;
	if (!walker_stat(&update->reader.walker, origin->path, &info))
		return false;
	*is_sure = scan_stamp(&info) == origin->stamp;
	return *is_sure || (origin->flags & ENTRY_SHARED && scan_looks_like(origin, &info) &&
	                    (info.st_mode & META_MODE_BITS) == origin->meta.mode);
}

/* A free name is taken at once, since a link has no state in between. */
dr_status link_reference(struct update *update, struct change *change)
{
	struct change *parent = parent_of(update, change);
	struct name_at from;
	struct name_at to;
	bool is_sure;
	dr_status status = folder_prepare(update, parent);
	if (status != DR_OK || !step_follow_folder(update, change, parent) ||
	    !is_reference_intact(update, change->origin, &is_sure))
		return status;
	if (!change->old && walker_find(&update->reader.walker, change->origin->path, &from) &&
	    walker_find(&update->walker, change->path, &to) &&
	    linkat(from.folder, from.name, to.folder, to.name, 0) == 0) {
		step_of(update, change)->state = STATE_DONE;
		if (is_sure && entry_is_file(change->new))
			remember_file(update, change);
		return DR_OK;
	}
	status = temp_create(update, change);
	if (status == DR_OK && step_has(update, change, STEP_HAS_TEMP))
		step_of(update, change)->state = STATE_READY;
	return status;
}

static dr_status place_temp(struct update *update, struct change *change)
{
	if (entry_is_file(change->new) && is_spoilt_move(update, change)) {
		step_forgo_origin(update, change);
		return DR_OK;
	}
	bool refused = false;
	dr_status status = folder_prepare(update, temp_home(update, change));
	if (status == DR_OK)
		status = check_and_rename(update, change, &refused);
	if (refused)
		return step_fail_naming(update, change, "cannot put it in place");
	if (state_of(update, change) != STATE_DONE)
		return status;

	if (step_has(update, change, STEP_RESUMED))
		step_of(update, partner_of(update, change))->state = STATE_DONE;
	/* Renaming one name of an inode over another does nothing. */
	if (change_is_link(change) || change_takes_inode(change)) {
		temp_discard(update, change);
	} else if (entry_is_file(change->new)) {
		remember_file(update, change);
		partial_folder_tidy(update, change);
	}
	step_of(update, change)->marks &= ~STEP_HAS_TEMP;
	return DR_OK;
}

bool moves_directly(const struct update *update, const struct change *change)
{
	const struct change *from = partner_of(update, change);
	return change->action == ACTION_MOVE && from->action == ACTION_DELETE &&
	       !change_is_leftover(from) && !entry_is_folder(change->old);
}

static struct change *end_of_move(const struct update *update, struct change *change)
{
	const struct change *end = update->set.changes.items + update->set.changes.count;
	struct change *part = change + 1;
	while (entry_is_folder(change->new) && part < end && part->marks & MARK_CARRIED)
		part++;
	return part;
}

/* Checks that the origin is as planned, and backs up its old name. Sets `refused` if it cannot
 * move. */
static dr_status release_origin(struct update *update, const struct change *change, bool *refused)
{
	struct change *from = partner_of(update, change);
	enum finding finding;
	struct stat info;
	dr_status status = look_again(update, from, &finding, &info);
	if (status != DR_OK)
		return status;
	*refused = finding != FOUND_AS_PLANNED ||
	           (S_ISDIR(info.st_mode) && !scan_looks_like(from->old, &info));
	if (*refused)
		return DR_OK;
	status = backup_now(update, from, finding, &info);
	*refused = status == DR_OK && is_over(update, from);
	return status;
}

/* Sets `refused` if the move cannot be a rename. */
static dr_status move_directly(struct update *update, struct change *change, bool *refused)
{
	/* A folder that could not move as a whole is not tried again in parts that hold folders. */
	*refused = change->marks & MARK_CARRIED && entry_is_folder(change->new);
	if (*refused)
		return DR_OK;
	struct change *end = end_of_move(update, change);
	dr_status status = folder_prepare(update, parent_of(update, partner_of(update, change)));
	for (const struct change *part = change; status == DR_OK && !*refused && part < end; part++)
		status = release_origin(update, part, refused);
	if (status == DR_OK && !*refused)
		status = check_and_rename(update, change, refused);
	if (state_of(update, change) != STATE_DONE)
		return status;

	for (const struct change *part = change; part < end; part++) {
		struct change *from = partner_of(update, part);
		step_of(update, part)->state = step_of(update, from)->state = STATE_DONE;
	}

	/* If both were names of one inode, the rename has left the old one. */
	struct name_at where;
	if (change->old && change->origin->flags & ENTRY_SHARED &&
	    walker_find(&update->walker, change->origin->path, &where))
		unlinkat(where.folder, where.name, 0);
	return DR_OK;
}

/* By way of a third name, since to the file system the two are the same. */
dr_status respell(struct update *update, struct change *change)
{
	if (!(change->marks & MARK_RESPELLED) || !change->new || change->action == ACTION_SPARE ||
	    step_has(update, change, STEP_RESPELLED) || is_over(update, change))
		return DR_OK;
	step_of(update, change)->marks |= STEP_RESPELLED;

	enum finding finding;
	struct stat info;
	struct name_at where;
	struct tempfile_name name = tempfile_name_for(path_name(change->path), 0);
	dr_status status = folder_prepare(update, parent_of(update, change));
	if (status == DR_OK)
		status = look_again(update, change, &finding, &info);
	if (status != DR_OK || finding == FOUND_NOTHING)
		return status;
	if (!walker_find(&update->walker, change->path, &where) ||
	    renameat(where.folder, where.name, where.folder, name.text) != 0 ||
	    renameat(where.folder, name.text, where.folder, where.name) != 0)
		return step_fail_errno(update, change, "cannot rename");
	if (finding == FOUND_AS_PLANNED)
		note_new_stamp(update, change);
	return DR_OK;
}

dr_status place(struct update *update, struct change *change)
{
	if (step_has(update, change, STEP_PATCH))
		return place_patch(update, change);
	struct change *parent = parent_of(update, change);
	dr_status status = folder_prepare(update, parent);
	if (status == DR_OK && step_follow_folder(update, change, parent))
		status = respell(update, change);
	if (status != DR_OK || is_over(update, change))
		return status;
	if (step_has(update, change, STEP_HAS_TEMP))
		return place_temp(update, change);

	bool refused;
	status = move_directly(update, change, &refused);
	if (refused)
		change->action = entry_is_file(change->new) ? ACTION_COPY : ACTION_MAKE;
	return status;
}
