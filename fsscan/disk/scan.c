/* A scan lists the names, then looks at them on all threads, then reads what the cache lacks. */
#include <pthread.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/param.h>

#include "base/os/file_systems.h"
#include "base/os/xattrs.h"
#include "base/pool.h"
#include "fsscan/disk/scan_parts.h"

enum {
	/* Neighbours share their folder's descriptor, so a task takes a row of them. */
	TASK_ENTRIES = 128,
	TASK_BYTES = 2 << 20,

	/* A small file that is not in memory is mostly waited for, and disks serve many at once. */
	SMALL_FILE_BYTES = 64 << 10,
	SMALL_FILE_READERS = 8,
};

struct scan {
	struct tree *tree;
	const struct scan_options *options;
	const struct cache *cache; /* may be NULL */
	struct inspector *inspectors;
	pthread_mutex_t lock; /* over the caller's callbacks */

	/* The files to read, and where each task's row of them ends. */
	const struct indices *files;
	struct indices task_ends;
	bool afresh;

	/* These are gathered from the inspectors. */
	bool doubted_stamps;
	struct inode_names shared;
};

static void scan_free(struct scan *scan)
{
	vec_free(&scan->shared);
}

void scan_notify(const struct scan_options *options, const char *path, const char *format, ...)
{
	struct dr_error notice = { 0 };
	char text[sizeof(notice.cause)];
	va_list arguments;
	va_start(arguments, format);
	(void)vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);
	dr_fail(&notice, DR_OK, path, "%s", text);
	progress_warn(&options->callbacks, &notice);
}

static dr_status advance_locked(void *context, uint64_t files, uint64_t bytes)
{
	struct scan *scan = context;
	pthread_mutex_lock(&scan->lock);
	dr_status status = progress_advance(&scan->options->callbacks, files, bytes);
	pthread_mutex_unlock(&scan->lock);
	return status;
}

static void warn_locked(void *context, const struct dr_error *warning)
{
	struct scan *scan = context;
	struct dr_error copy = *warning;
	pthread_mutex_lock(&scan->lock);
	progress_warn(&scan->options->callbacks, &copy);
	pthread_mutex_unlock(&scan->lock);
}

/* Takes over what an inspector has found, and frees it. False if memory ran out. */
static bool dismiss(struct scan *scan, struct inspector *inspector)
{
	bool fits = true;
	for (size_t i = 0; fits && i < inspector->shared.count; i++)
		fits = vec_push(&scan->shared, inspector->shared.items[i]);
	scan->doubted_stamps |= inspector->doubted_stamps;
	arena_adopt(&scan->tree->strings, &inspector->strings);
	vec_free(&inspector->shared);
	walker_free(&inspector->walker);
	buf_free(&inspector->scratch);
	digester_free(&inspector->digester);
	return fits;
}

/* Runs `task_count` tasks, with an inspector for each thread. */
static dr_status run_tasks(struct scan *scan, unsigned threads, size_t task_count, pool_task *run,
                           struct dr_error *error)
{
	unsigned count = MIN(MAX(threads, 1U), (unsigned)POOL_MOST_WORKERS);
	DR_AUTO(dr_free) struct inspector *inspectors = calloc(count, sizeof(*inspectors));
	if (!inspectors)
		return DR_NO_MEMORY;
	for (unsigned i = 0; i < count; i++) {
		inspectors[i].options = scan->options;
		inspectors[i].callbacks =
			(struct progress_callbacks){ scan, advance_locked, warn_locked };
		inspectors[i].walker =
			scan_walker(scan->tree->root, scan->options, inspectors[i].callbacks);
		inspectors[i].cache = scan->cache;
	}

	scan->inspectors = inspectors;
	dr_status status = pool_run(count, task_count, run, scan);
	for (unsigned i = 0; i < count; i++) {
		if (status != DR_OK && inspectors[i].error.status == status && !error->status)
			*error = inspectors[i].error;
		if (!dismiss(scan, &inspectors[i]) && status == DR_OK)
			status = DR_NO_MEMORY;
	}
	return status;
}

/* One entry's trouble does not stop a scan. */
static dr_status carry_on(struct inspector *inspector, struct entry *entry, dr_status status)
{
	if (!dr_status_is_local(status))
		return status;
	scan_give_up(entry, inspector->options, &inspector->callbacks, &inspector->error);
	return DR_OK;
}

static dr_status inspect_row(void *context, size_t task, unsigned worker)
{
	const struct scan *scan = context;
	struct inspector *inspector = &scan->inspectors[worker];
	size_t first = task * TASK_ENTRIES;
	size_t end = MIN(first + TASK_ENTRIES, scan->tree->entries.count);
	dr_status status = DR_OK;
	for (size_t i = first; status == DR_OK && i < end; i++) {
		struct entry *entry = &scan->tree->entries.items[i];
		struct stat info;
		if (entry->kind != ENTRY_SKIPPED)
			status = carry_on(inspector, entry, inspect_entry(inspector, entry, &info));
	}
	return status == DR_OK ? progress_advance(&inspector->callbacks, end - first, 0) : status;
}

static dr_status read_row(void *context, size_t task, unsigned worker)
{
	const struct scan *scan = context;
	struct inspector *inspector = &scan->inspectors[worker];
	dr_status status = DR_OK;
	for (size_t i = task ? scan->task_ends.items[task - 1] : 0;
	     status == DR_OK && i < scan->task_ends.items[task]; i++) {
		struct entry *file = &scan->tree->entries.items[scan->files->items[i]];
		struct stat info;
		status = scan->afresh ? inspect_entry(inspector, file, &info) : DR_OK;
		if (status == DR_OK)
			status = inspect_content(inspector, file);
		status = carry_on(inspector, file, status);
	}
	return status;
}

static unsigned count_readers(const struct scan *scan, const struct indices *files)
{
	size_t small_count = 0;
	for (size_t i = 0; i < files->count; i++)
		small_count += scan->tree->entries.items[files->items[i]].size <= SMALL_FILE_BYTES;
	bool more = scan->options->flags & SCAN_MORE_READERS && small_count > files->count / 2;
	return MAX(scan->options->threads, more ? (unsigned)SMALL_FILE_READERS : 0);
}

static dr_status read_files(struct scan *scan, const struct indices *files, struct dr_error *error)
{
	uint64_t weight = 0;
	dr_status status = DR_OK;
	for (size_t i = 0; status == DR_OK && i < files->count; i++) {
		weight +=
			scan->tree->entries.items[files->items[i]].size + TASK_BYTES / TASK_ENTRIES;
		if (weight < TASK_BYTES && i + 1 < files->count)
			continue;
		status = vec_push(&scan->task_ends, i + 1) ? DR_OK : DR_NO_MEMORY;
		weight = 0;
	}
	scan->files = files;
	if (status == DR_OK)
		status = run_tasks(scan, count_readers(scan, files), scan->task_ends.count,
		                   read_row, error);
	vec_free(&scan->task_ends);
	return status;
}

dr_status scan_again(struct tree *tree, const struct indices *files,
                     const struct scan_options *options, struct dr_error *error)
{
	/* A tree from an archive or a commit has no root to walk, and no file to read again. */
	if (!files->count)
		return DR_OK;
	DR_AUTO(scan_free)
	struct scan scan = {
		.tree = tree, .options = options, .lock = PTHREAD_MUTEX_INITIALIZER, .afresh = true
	};
	return read_files(&scan, files, error);
}

static dr_status read_unread(struct scan *scan, struct dr_error *error)
{
	DR_AUTO(vec_free) struct indices files = { 0 };
	for (size_t i = 0; i < scan->tree->entries.count; i++) {
		unsigned flags = scan->tree->entries.items[i].flags;
		if ((flags & (ENTRY_UNREAD | ENTRY_UNREADABLE | ENTRY_EXCLUDED)) == ENTRY_UNREAD &&
		    !vec_push(&files, i))
			return DR_NO_MEMORY;
	}
	return read_files(scan, &files, error);
}

/* A folder may have been given up after it was listed. */
static void drop_below_skipped(struct tree *tree)
{
	size_t kept = 0;
	for (size_t i = 0; i < tree->entries.count; kept++) {
		const struct entry *entry = &tree->entries.items[i];
		i = entry->kind == ENTRY_SKIPPED ? tree_end_of(tree, i) : i + 1;
		if (entry != &tree->entries.items[kept])
			tree->entries.items[kept] = *entry;
	}
	tree->entries.count = kept;
}

static dr_status finish_tree(struct scan *scan)
{
	struct tree *tree = scan->tree;
	const struct scan_options *options = scan->options;
	DR_AUTO(walker_free)
	struct walker walker = scan_walker(tree->root, options, options->callbacks);
	scan_align_links(&scan->shared, &walker);
	drop_below_skipped(tree);

	dr_status status = DR_OK;
	if (options->filter && root_is_folder(tree->root) && !(options->flags & SCAN_DESTINATION)) {
		status = scan_add_missing(tree, options);
		scan_doubt_absolute_paths(&walker, options);
	}
	return status == DR_OK && options->flags & SCAN_HARD_LINKS ? tree_join_hard_links(tree)
	                                                           : status;
}

dr_status scan_tree(const struct root *root, const struct scan_options *options, struct tree *tree,
                    struct dr_error *error)
{
	tree->root = root;
	tree->hash = options->hash;
	if (options->flags & (SCAN_XATTRS | SCAN_ACLS) && !OS_HAS_XATTRS)
		return dr_fail(error, DR_UNUSABLE, NULL,
		               "the portable build of drecon cannot keep extended attributes or "
		               "ACLs; leave out -X and -A");
	if (root->fd < 0)
		return DR_OK;

	DR_AUTO(cache_free) struct cache cache = { 0 };
	DR_AUTO(scan_free)
	struct scan scan = { .tree = tree,
		             .options = options,
		             .cache = options->flags & SCAN_REREAD ? NULL : &cache,
		             .lock = PTHREAD_MUTEX_INITIALIZER };
	dr_status status = scan_list(tree, options, error);
	if (status != DR_OK)
		return status;

	cache_open(&cache, OS_KNOWS_STAMPS ? options->cache_folder : NULL, root, options->filter,
	           options->hash);
	status = run_tasks(&scan, options->threads, howmany(tree->entries.count, TASK_ENTRIES),
	                   inspect_row, error);
	if (status == DR_OK && !(options->flags & SCAN_QUICK))
		status = read_unread(&scan, error);
	if (status != DR_OK)
		return status;
	cache_save(&cache, tree);
	if (scan.doubted_stamps && cache.path.size &&
	    !(options->flags & (SCAN_QUICK | SCAN_REREAD)))
		scan_notify(options, NULL,
		            "some files are read on every run, since their file system cannot show "
		            "that they are unchanged; with --quick, a push or pull trusts size and "
		            "time");
	return finish_tree(&scan);
}

uint32_t scan_time_step_ns(const struct root *root)
{
	uint32_t step_ns = os_time_step_ns(root->fd);
	if (step_ns)
		return step_ns;

	/* Nobody can set the time of the last change, so it shows what can be stored. */
	struct stat info;
	return fstat(root->fd, &info) != 0 || info.st_ctim.tv_nsec ? 1 : NS_PER_S;
}
