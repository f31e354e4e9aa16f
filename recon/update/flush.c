/* Makes what was written durable. */
#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#include "base/pool.h"
#include "fsscan/disk/io.h"
#include "recon/update/steps.h"

enum {
	/* Past this, flushing the file system is quicker, though it waits for others' data too. */
	MOST_SINGLE_FLUSHES = 2048,
	/* They only wait, and the disk serves flushes that come together as one. */
	FLUSH_THREADS = 16,
};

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
		else if (!io_flush_file_system(fd))
			return dr_fail_errno(update->error, DR_DISK, update->site->path,
			                     "cannot flush");
	}
	return DR_OK;
}

/* Other kinds have no data, and go to the disk with their folder. */
static bool is_due(const struct step *step, bool folders_too)
{
	bool is_new = step->new && (step->draft || step->state == STATE_DONE);
	const struct entry *entry = is_new ? step->new : step->old;
	return step->marks & MARK_DIRTY &&
	       (entry_is_file(entry) || (folders_too && entry_is_folder(entry))) &&
	       !(step->action == ACTION_DELETE && step->state == STATE_DONE);
}

struct flush {
	struct update *update;
	VEC(struct step *) steps;
	struct walker walkers[FLUSH_THREADS];
	atomic_int failure; /* the first errno */
	const struct step *failed;
};

static void flush_free(struct flush *flush)
{
	vec_free(&flush->steps);
	for (size_t i = 0; i < FLUSH_THREADS; i++)
		walker_free(&flush->walkers[i]);
}

static int open_step(const struct update *update, struct walker *walker, const struct step *step)
{
	struct draft_name name;
	struct spot spot;
	if (!step->draft)
		return walker_open(walker, step_path(step), 0);
	return stage_find_draft(update, walker, step, &name, &spot)
	               ? openat(spot.folder, spot.name, O_RDONLY | O_NOFOLLOW | O_CLOEXEC)
	               : -1;
}

/* A single file's folder has no step, and is the task after the last. DR_STALLED if the entry
 * cannot be opened, as when its mode forbids that. */
static dr_status flush_one(void *context, size_t task, unsigned worker)
{
	struct flush *flush = context;
	const struct update *update = flush->update;
	const struct step *step =
		task < flush->steps.count ? flush->steps.items[task] : update->steps.items;
	DR_AUTO(dr_close)
	int fd = task < flush->steps.count
	                 ? open_step(update, &flush->walkers[worker], step)
	                 : openat(update->site->root.fd, ".", O_RDONLY | O_CLOEXEC);
	if (fd < 0)
		return DR_STALLED;
	if (!io_flush(fd) && atomic_compare_exchange_strong(&flush->failure, &(int){ 0 }, errno))
		flush->failed = step;
	return DR_OK;
}

/* The steps whose changes are to be made durable. */
struct scope {
	struct update *update;
	struct step *first;
	size_t count;
	bool folders_too;
};

static dr_status flush_steps(const struct scope *scope)
{
	struct update *update = scope->update;
	DR_AUTO(flush_free) struct flush flush = { .update = update };
	for (size_t i = 0; i < scope->count; i++) {
		struct step *step = &scope->first[i];
		if (!is_due(step, scope->folders_too))
			continue;
		if (flush.steps.count <= MOST_SINGLE_FLUSHES && !vec_push(&flush.steps, step))
			return DR_NO_MEMORY;
		step->marks &= ~MARK_DIRTY;
	}
	if (flush.steps.count > MOST_SINGLE_FLUSHES)
		return flush_file_systems(update);

	for (size_t i = 0; i < FLUSH_THREADS; i++)
		flush.walkers[i].root = &update->site->root;
	size_t tasks =
		flush.steps.count + (scope->folders_too && !root_is_folder(&update->site->root));
	dr_status status = pool_run(FLUSH_THREADS, tasks, flush_one, &flush);
	if (flush.failure) {
		errno = flush.failure;
		const char *path =
			*step_path(flush.failed) ? step_path(flush.failed) : update->site->path;
		return dr_fail_errno(update->error, DR_DISK, path, "cannot flush");
	}
	return status == DR_STALLED ? flush_file_systems(update) : status;
}

static bool met_leftovers(const struct update *update)
{
	FOR_EACH_STEP (step, update)
		if (step->old && step->old->flags & ENTRY_LEFTOVER && step->state == STATE_DONE)
			return true;
	return false;
}

static dr_status flush_scope(void *context)
{
	const struct scope *scope = context;
	struct update *update = scope->update;
	if (!write_behind_finish(&update->behind))
		return dr_fail_errno(update->error, DR_DISK, update->site->path, "cannot flush");

	/* A run that left drafts behind may have left new files unflushed too. */
	if (scope->folders_too && met_leftovers(update))
		return flush_file_systems(update);
	return flush_steps(scope);
}

/* A disk may take minutes, which the far end must not take for a dead link. */
static dr_status show_life(void *context)
{
	const struct scope *scope = context;
	return watcher_advance(&scope->update->site->watcher, 0, 0);
}

dr_status flush_draft(struct update *update, struct step *step)
{
	struct scope scope = { update, step, 1, .folders_too = false };
	return pool_run_ticking(flush_scope, show_life, &scope);
}

dr_status flush_contents(struct update *update)
{
	struct scope scope = { update, update->steps.items, update->steps.count,
		               .folders_too = false };
	return pool_run_ticking(flush_scope, show_life, &scope);
}

dr_status flush_changes(struct update *update)
{
	struct scope scope = { update, update->steps.items, update->steps.count,
		               .folders_too = true };
	return pool_run_ticking(flush_scope, show_life, &scope);
}
