#include "fsscan/disk/flusher.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "base/os/file_systems.h"
#include "base/pool.h"
#include "fsscan/disk/io.h"
#include "fsscan/disk/walker.h"

enum {
	/* They only wait, and the disk serves flushes that come together as one. */
	FLUSH_THREADS = 16
};

dr_status flusher_add_mount(struct flusher *flusher, const char *path)
{
	DR_AUTO(walker_free) struct walker walker = { .root = flusher->root };
	if (!vec_reserve(&flusher->file_systems, 1))
		return DR_NO_MEMORY;
	int fd = walker_open(&walker, path, O_DIRECTORY);
	flusher->file_systems.items[flusher->file_systems.count++] = fd;
	flusher->syncfs_misses_errors |= fd < 0 || !os_file_system_flush_is_reliable(fd);
	return DR_OK;
}

dr_status flusher_init(struct flusher *flusher, const struct root *root, const char *name)
{
	*flusher = (struct flusher){ .root = root, .name = name };
	return flusher_add_mount(flusher, ".");
}

static void list_free(struct flush_list *list)
{
	vec_free(&list->paths);
	arena_free(&list->strings);
	*list = (struct flush_list){ 0 };
}

static dr_status join(void *context)
{
	struct flusher *flusher = context;
	if (flusher->started)
		pthread_join(flusher->thread, NULL);
	flusher->started = false;
	return DR_OK;
}

void flusher_free(struct flusher *flusher)
{
	join(flusher);
	for (size_t i = 0; i < flusher->file_systems.count; i++)
		dr_close(&flusher->file_systems.items[i]);
	vec_free(&flusher->file_systems);
	list_free(&flusher->next);
	list_free(&flusher->running);
}

dr_status flusher_add(struct flusher *flusher, const char *path, size_t length)
{
	struct flush_list *list = &flusher->next;
	const char *last = list->paths.count ? list->paths.items[list->paths.count - 1] : NULL;
	list->whole |= list->paths.count == FLUSHER_MOST_SINGLE_FLUSHES;
	if ((list->whole && !flusher->syncfs_misses_errors) ||
	    (last && strlen(last) == length && memcmp(last, path, length) == 0))
		return DR_OK;
	const char *copy = arena_string(&list->strings, path, length);
	return copy && vec_push(&list->paths, copy) ? DR_OK : DR_NO_MEMORY;
}

static void note_failure(struct flusher *flusher, const char *path)
{
	if (atomic_compare_exchange_strong(&flusher->failure, &(int){ 0 }, errno))
		flusher->failed_path = path;
}

/* Before Linux 5.17, only the fsync() tells that the journal could not be written. */
static void flush_file_systems(struct flusher *flusher)
{
	for (size_t i = 0; i < flusher->file_systems.count; i++) {
		int fd = flusher->file_systems.items[i];
		if (fd < 0)
			sync();
		else if (!io_flush_file_system(fd) || !io_flush(fd))
			note_failure(flusher, "");
	}
}

struct singly {
	struct flusher *flusher;
	struct walker walkers[FLUSH_THREADS];
	atomic_bool missed_some;
};

static dr_status flush_one(void *context, size_t task, unsigned worker)
{
	struct singly *singly = context;
	const char *path = singly->flusher->running.paths.items[task];
	DR_AUTO(dr_close) int fd = walker_open(&singly->walkers[worker], path, 0);
	if (fd < 0)
		singly->missed_some = true;
	else if (!io_flush(fd))
		note_failure(singly->flusher, path);
	return singly->flusher->failure ? DR_DISK : DR_OK;
}

/* False if some entry could not be opened, as when its mode forbids that. */
static bool flush_singly(struct flusher *flusher)
{
	struct singly singly = { .flusher = flusher };
	for (size_t i = 0; i < FLUSH_THREADS; i++)
		singly.walkers[i].root = flusher->root;
	dr_status status =
		pool_run(FLUSH_THREADS, flusher->running.paths.count, flush_one, &singly);
	for (size_t i = 0; i < FLUSH_THREADS; i++)
		walker_free(&singly.walkers[i]);
	return status == DR_OK && !singly.missed_some;
}

static void *flush(void *context)
{
	struct flusher *flusher = context;
	bool whole = flusher->running.whole;
	if (whole)
		flush_file_systems(flusher);
	if ((!whole || flusher->syncfs_misses_errors) && !flush_singly(flusher) && !whole)
		flush_file_systems(flusher);
	flusher->busy = false;
	return NULL;
}

void flusher_start(struct flusher *flusher, bool whole)
{
	flusher->next.whole |= whole;
	if (flusher->failure || (!flusher->next.whole && !flusher->next.paths.count))
		return;
	list_free(&flusher->running);
	flusher->running = flusher->next;
	flusher->next = (struct flush_list){ 0 };
	flusher->busy = true;
	flusher->started = pthread_create(&flusher->thread, NULL, flush, flusher) == 0;
	if (!flusher->started)
		flush(flusher);
}

struct waiting {
	struct flusher *flusher;
	const struct progress_callbacks *callbacks;
};

static dr_status await_thread(void *context)
{
	return join(((struct waiting *)context)->flusher);
}

static dr_status show_life(void *context)
{
	return progress_advance(((struct waiting *)context)->callbacks, 0, 0);
}

dr_status flusher_wait(struct flusher *flusher, const struct progress_callbacks *callbacks,
                       struct dr_error *error)
{
	struct waiting waiting = { flusher, callbacks };
	dr_status status =
		flusher->busy ? pool_run_ticking(await_thread, show_life, &waiting) : join(flusher);
	if (!flusher->failure)
		return status;
	const char *path = flusher->failed_path;
	errno = flusher->failure;
	return dr_fail_errno(error, DR_DISK, *path && strcmp(path, ".") != 0 ? path : flusher->name,
	                     "cannot flush");
}
