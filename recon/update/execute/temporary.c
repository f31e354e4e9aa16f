/* An entry under its temporary name. */
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

#include "recon/update/annexes.h"
#include "recon/update/execute/executor.h"

struct change *temp_home(const struct update *update, const struct change *change)
{
	struct change *home = parent_of(update, change);
	while (home && home->marks & MARK_BLOCKED)
		home = parent_of(update, home);
	return home;
}

const char *temp_path(struct update *update, const struct change *change)
{
	if (step_has(update, change, STEP_RESUMED))
		return change->origin->path;
	const struct change *home = temp_home(update, change);
	struct tempfile_name name = tempfile_name_for(
		*change->path ? path_name(change->path) : update->endpoint->root.name,
		update->temp_salt +
			(uint32_t)goal_whole_position(update->set.goal, change->position));
	struct annex_path away = annex_path(annex_of_temp_files(update->endpoint));
	const char *folder = step_has(update, change, STEP_AWAY) ? away.text
	                     : home                              ? home->path
	                                                         : "";
	const char *path = path_join(&update->temp_path, folder, name.text);
	if (!path) {
		buf_free(&update->temp_path);
		errno = ENOMEM;
	}
	return path;
}

bool temp_find(struct update *update, const struct change *change, struct name_at *where)
{
	const char *path = temp_path(update, change);
	return path && walker_find(&update->walker, path, where);
}

void temp_discard(struct update *update, struct change *change)
{
	struct step *step = step_of(update, change);
	struct name_at where;
	if (update->writing == change) {
		dr_close(&update->tempfile.fd);
		update->writing = NULL;
	}
	if (step->marks & STEP_HAS_TEMP && temp_find(update, change, &where) &&
	    unlinkat(where.folder, where.name, 0) != 0)
		unlinkat(where.folder, where.name, AT_REMOVEDIR);
	step->marks &= ~(STEP_HAS_TEMP | STEP_RESUMED | STEP_PATCH);
}

static bool link_to(struct update *update, const char *path, struct name_at where)
{
	struct name_at target;
	return walker_find(&update->reader.walker, path, &target) &&
	       linkat(target.folder, target.name, where.folder, where.name, 0) == 0;
}

static bool link_to_target(struct update *update, const struct change *link, struct name_at where)
{
	const struct change *target = partner_of(update, link);
	if (!target || !step_has(update, target, STEP_HAS_TEMP))
		return link_to(update, target ? target->path : link->new->target, where);

	/* The name in `where` lies in the buffer that temp_path() fills. */
	char name[sizeof(struct tempfile_name)];
	(void)snprintf(name, sizeof(name), "%s", where.name);
	const char *path = temp_path(update, target);
	return path && link_to(update, path, (struct name_at){ where.folder, name });
}

static bool start_file(struct update *update, const struct change *change, struct name_at where)
{
	if (!tempfile_start(&update->tempfile, where, change->new))
		return false;
	if (!step_has(update, change, STEP_PATCH) || patch_start(&update->patch, &update->tempfile))
		return true;
	int number = errno;
	dr_close(&update->tempfile.fd);
	unlinkat(where.folder, where.name, 0);
	errno = number;
	return false;
}

/* Only a rename puts a file in place safely, so the folder for temporary files serves only where
 * one can reach. Linux tells that even of a name that is not there. A patch is never renamed, and
 * may be for a file in a folder that we cannot write to. */
static bool must_be_away(struct update *update, const struct change *change)
{
	const struct endpoint *endpoint = update->endpoint;
	bool is_asked = endpoint->options->extension.temp_dir;
	bool is_patch = step_has(update, change, STEP_PATCH);
	struct name_at home;
	if ((!is_asked && !is_patch) || !entry_is_file(change->new) || change_takes_inode(change) ||
	    !temp_find(update, change, &home))
		return false;
	if (is_patch)
		return is_asked || faccessat(home.folder, ".", W_OK, AT_EACCESS) != 0;

	int away = endpoint->root.routes.annexes.items[annex_of_temp_files(endpoint)];
	struct stat there;
	struct stat here;
	return fstat(away, &there) == 0 && fstat(home.folder, &here) == 0 &&
	       there.st_dev == here.st_dev &&
	       renameat(away, home.name, home.folder, home.name) != 0 && errno == ENOENT;
}

static bool create(struct update *update, const struct change *change)
{
	struct name_at where;
	if (!temp_find(update, change, &where))
		return false;
	if (change_takes_inode(change))
		return link_to(update, change->origin->path, where);
	switch (change->new->kind) {
	case ENTRY_FILE:
		return start_file(update, change, where);
	case ENTRY_FOLDER:
		return mkdirat(where.folder, where.name, folder_first_mode(update, change)) == 0;
	case ENTRY_HARD_LINK:
		return link_to_target(update, change, where);
	default:
		return create_special(where, change->new);
	}
}

static const char *name_failure(const struct change *change)
{
	bool is_unsupported = errno == EPERM || errno == ENOSYS || errno == ENOTSUP;
	if (!is_unsupported || entry_is_file(change->new) || entry_is_folder(change->new))
		return "cannot create";
	if (entry_has_target(change->new))
		return change_is_link(change) ? "the destination does not allow this hard link"
		                              : "the destination cannot hold a symlink";
	return "the destination cannot hold a special file";
}

dr_status temp_create(struct update *update, struct change *change)
{
	struct change *home = temp_home(update, change);
	bool is_patch = step_has(update, change, STEP_PATCH);
	dr_status status = is_patch ? DR_OK : folder_prepare(update, home);
	if (is_patch && home)
		step_of(update, home)->marks |= STEP_LENT;
	if (status != DR_OK || !step_follow_folder(update, change, home))
		return status;

	step_of(update, change)->marks &= ~STEP_AWAY;
	step_of(update, change)->marks |= must_be_away(update, change) ? STEP_AWAY : 0;
	while (!create(update, change)) {
		if (change_takes_inode(change))
			return DR_OK;
		bool freed;
		status = room_recover(update, &freed);
		if (status != DR_OK)
			return status;
		if (!freed)
			return step_fail_errno(update, change, name_failure(change));
	}
	step_of(update, change)->marks |= STEP_HAS_TEMP;
	if (entry_is_file(change->new) && !change_takes_inode(change))
		update->writing = change;
	return DR_OK;
}
