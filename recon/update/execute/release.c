/* To free a file's blocks can mean waiting for the disk, which serves many such requests faster
 * together. So a large update holds old files open as their names go, and closes them on threads.
 */
#include <poll.h>
#include <sys/resource.h>

#include "base/os/files.h"
#include "recon/update/execute/executor.h"

enum {
	RELEASE_THREADS = 16,
	TICK_MS = 100,
	LEAST_DESCRIPTOR_LIMIT = 4 * RELEASE_BUNDLES * RELEASE_BUNDLE_FILES,
};

static dr_status close_bundle(struct work *work)
{
	struct held_bundle *bundle = (struct held_bundle *)work;
	while (bundle->count)
		dr_close(&bundle->fds[--bundle->count]);
	return DR_OK;
}

static void await_bundle(struct held_files *held, const struct held_bundle *bundle)
{
	struct pollfd ended = { .fd = work_queue_descriptor(held->closers), .events = POLLIN };
	while (bundle->work.is_busy)
		if (!work_queue_collect(held->closers))
			(void)poll(&ended, 1, TICK_MS);
}

static void pass_bundle_on(struct held_files *held)
{
	struct held_bundle *bundle = &held->bundles[held->filling++ % RELEASE_BUNDLES];
	bundle->work = (struct work){ .run = close_bundle, .rank = held->filling };
	work_queue_submit(held->closers, &bundle->work);
	await_bundle(held, &held->bundles[held->filling % RELEASE_BUNDLES]);
}

void release_files(struct update *update)
{
	struct held_files *held = &update->held_files;
	if (!held->closers)
		return;
	pass_bundle_on(held);
	for (size_t i = 0; i < RELEASE_BUNDLES; i++)
		await_bundle(held, &held->bundles[i]);
	work_queue_free(&held->closers);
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
	if (!held->closers)
		held->closers = work_queue_new(RELEASE_THREADS);
	struct name_at where;
	int fd = held->closers && walker_find(&update->walker, change->path, &where)
	                 ? os_hold_file(where.folder, where.name)
	                 : -1;
	if (fd < 0)
		return;

	/* A full bundle goes only now, since its last file has had its name until after the last
	 * call. */
	if (held->bundles[held->filling % RELEASE_BUNDLES].count == RELEASE_BUNDLE_FILES)
		pass_bundle_on(held);
	struct held_bundle *bundle = &held->bundles[held->filling % RELEASE_BUNDLES];
	bundle->fds[bundle->count++] = fd;
}
