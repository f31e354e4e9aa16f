/* Makes what was written durable. */
#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#include "recon/update/steps.h"

enum {
	/* Past this, one flush of the file system is quicker, though it waits for others' data too.
	 */
	MOST_SINGLE_FLUSHES = 2048
};

static bool flushed(int result)
{
	return result == 0 || errno == EINVAL || errno == ENOTSUP || errno == EROFS;
}

static dr_status flush_file_systems(struct update *update)
{
	const struct root *root = &update->site->root;
	FOR_EACH_STEP (step, update) {
		if (step->parent != NO_STEP && !(step->old && step->old->flags & ENTRY_MOUNT))
			continue;
		DR_AUTO(dr_close)
		int fd = step->parent == NO_STEP
		                 ? openat(root->fd, ".", O_RDONLY | O_CLOEXEC)
		                 : walker_open(&update->walker, step->old->path, O_DIRECTORY);
		if (fd < 0)
			sync();
		else if (!flushed(syncfs(fd)))
			return dr_fail_errno(update->error, DR_DISK, update->site->path,
			                     "cannot flush");
	}
	return DR_OK;
}

static int open_dirty(struct update *update, const struct step *step)
{
	struct draft_name name;
	struct spot spot;
	if (step->draft)
		return stage_find_draft(update, step, &name, &spot)
		               ? openat(spot.folder, spot.name, O_RDONLY | O_NOFOLLOW | O_CLOEXEC)
		               : -1;
	return walker_open(&update->walker, step_path(step), 0);
}

/* Other kinds have no data, and go to the disk with their folder. */
static bool can_flush(const struct step *step)
{
	const struct entry *entry =
		step->new && (step->draft || step->state == STATE_DONE) ? step->new : step->old;
	return step->marks & MARK_DIRTY && (entry_is_file(entry) || entry_is_folder(entry)) &&
	       !(step->action == ACTION_DELETE && step->state == STATE_DONE);
}

/* DR_STALLED if one cannot be opened, as when its mode forbids that. */
static dr_status flush_each(struct update *update)
{
	FOR_EACH_STEP (step, update) {
		if (!can_flush(step))
			continue;
		DR_AUTO(dr_close) int fd = open_dirty(update, step);
		if (fd < 0)
			return DR_STALLED;
		if (!flushed(fsync(fd)))
			return dr_fail_errno(update->error, DR_DISK, step_path(step),
			                     "cannot flush");
		dr_status status = watcher_advance(&update->site->watcher, 0, 0);
		if (status != DR_OK)
			return status;
	}
	if (root_is_folder(&update->site->root))
		return DR_OK;

	DR_AUTO(dr_close) int folder = openat(update->site->root.fd, ".", O_RDONLY | O_CLOEXEC);
	if (folder < 0)
		return DR_STALLED;
	return flushed(fsync(folder))
	               ? DR_OK
	               : dr_fail_errno(update->error, DR_DISK, update->site->path, "cannot flush");
}

dr_status flush_changes(struct update *update)
{
	size_t count = 0;
	FOR_EACH_STEP (step, update)
		count += can_flush(step);

	dr_status status = count > MOST_SINGLE_FLUSHES ? DR_STALLED : flush_each(update);
	if (status == DR_STALLED)
		status = flush_file_systems(update);
	FOR_EACH_STEP (step, update)
		step->marks &= ~MARK_DIRTY;
	return status;
}
