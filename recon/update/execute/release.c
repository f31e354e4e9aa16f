/* To free a file's blocks can mean waiting for the disk, which serves many such requests faster
 * together. So a large update holds old files open as their names go, and closes them on threads.
 */
#include <sys/resource.h>

#include "base/os/files.h"
#include "base/pool.h"
#include "recon/update/execute/executor.h"

enum {
	RELEASE_THREADS = 16,
	LEAST_DESCRIPTOR_LIMIT = 4 * RELEASE_MOST_FILES,
};

static dr_status close_one(void *context, size_t task, unsigned worker)
{
	(void)worker;
	dr_close(&((struct held_files *)context)->fds[task]);
	return DR_OK;
}

void release_files(struct update *update)
{
	struct held_files *held = &update->held_files;
	if (held->count && pool_run(RELEASE_THREADS, held->count, close_one, held) == DR_OK)
		held->count = 0;
}

/* On NFS and FUSE, a file that is held open may linger under another name. */
void release_prepare(struct update *update)
{
	struct rlimit limit;
	update->held_files.is_worthwhile =
		update->batch.is_bulk && !update->batch.flusher.syncfs_misses_errors &&
		getrlimit(RLIMIT_NOFILE, &limit) == 0 && limit.rlim_cur >= LEAST_DESCRIPTOR_LIMIT;
}

void release_later(struct update *update, const struct change *change)
{
	struct held_files *held = &update->held_files;
	if (!held->is_worthwhile || !entry_is_file(change->old) || !change->old->size)
		return;
	if (held->count == RELEASE_MOST_FILES)
		release_files(update);
	struct name_at where;
	int fd = walker_find(&update->walker, change->path, &where)
	                 ? os_hold_file(where.folder, where.name)
	                 : -1;
	if (fd >= 0)
		held->fds[held->count++] = fd;
}
