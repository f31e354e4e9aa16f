/* A scan lists the names. Then, one chunk of them at a time, it looks at them on all threads, and
 * reads what the cache lacks. */
#include <pthread.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "base/os/file_systems.h"
#include "base/os/xattrs.h"
#include "base/pool.h"
#include "fsscan/disk/scan_parts.h"
#include "fsscan/tree/focus.h"

enum {
	/* Neighbours share their folder's descriptor, so a task takes a row of them. */
	TASK_ENTRIES = 128,
	TASK_BYTES = 2 << 20,
	CHUNK_ENTRIES = 16384, /* that are unpacked at a time */

	/* A small file that is not in memory is mostly waited for, and disks serve many at once. */
	SMALL_FILE_BYTES = 64 << 10,
	SMALL_FILE_READERS = 8,

	/* The cache grows with the whole tree. For a part with fewer names, it is not loaded. */
	LEAST_CACHED_NAMES = 256,
};

struct scan {
	struct tree_index *index;
	struct tree *tree; /* the chunk */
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
	struct inode_names shared; /* by their places in the chunk, until that is packed */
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
	arena_adopt(&scan->index->contents.strings, &inspector->strings);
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
		inspectors[i].walker = (struct walker){ .root = scan->index->contents.root,
			                                .callbacks = inspectors[i].callbacks };
		inspectors[i].cache = scan->cache;
		inspectors[i].entries = scan->tree->entries.items;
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
		if (scan->options->alterer && !(scan->options->flags & SCAN_DESTINATION))
			alter_kind(scan->options->alterer, entry);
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

static dr_status scan_chunk_again(struct scan *scan, const struct indices *positions,
                                  struct dr_error *error)
{
	DR_AUTO(tree_free) struct tree chunk = { 0 };
	DR_AUTO(vec_free) struct indices all = { 0 };
	dr_status status = index_extract(scan->index, positions, &chunk);
	for (size_t i = 0; status == DR_OK && i < positions->count; i++)
		status = vec_push(&all, i) ? DR_OK : DR_NO_MEMORY;
	scan->tree = &chunk;
	if (status == DR_OK)
		status = read_files(scan, &all, error);
	scan->tree = NULL;
	return status == DR_OK ? index_put_back(scan->index, positions, &chunk) : status;
}

dr_status scan_again(struct tree_index *index, const struct indices *files,
                     const struct scan_options *options, struct dr_error *error)
{
	DR_AUTO(scan_free)
	struct scan scan = { .index = index,
		             .options = options,
		             .lock = PTHREAD_MUTEX_INITIALIZER,
		             .afresh = true };
	dr_status status = DR_OK;
	for (size_t done = 0; status == DR_OK && done < files->count; done += CHUNK_ENTRIES) {
		struct indices part = { files->items + done,
			                .count = MIN(files->count - done, (size_t)CHUNK_ENTRIES) };
		status = scan_chunk_again(&scan, &part, error);
	}
	return status;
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

static int compare_inode_names(const void *a, const void *b)
{
	return DR_ORDER(((const struct inode_name *)a)->position,
	                ((const struct inode_name *)b)->position);
}

/* What lasts from one chunk to the next. */
struct packing {
	struct buf skipped; /* the path of the latest entry that was given up, if any */
	struct inode_names shared;
};

static void packing_free(struct packing *packing)
{
	buf_free(&packing->skipped);
	vec_free(&packing->shared);
}

/* A folder may have been given up after it was listed, and what is below it is then dropped. */
static dr_status pack_chunk(struct scan *scan, struct packing *packing)
{
	struct inode_names *shared = &scan->shared;
	vec_sort(shared, compare_inode_names);
	dr_status status = DR_OK;
	for (size_t i = 0, next = 0; status == DR_OK && i < scan->tree->entries.count; i++) {
		const struct entry *entry = &scan->tree->entries.items[i];
		bool is_dropped = packing->skipped.data &&
		                  path_below(entry->path, (char *)packing->skipped.data);
		for (; next < shared->count && shared->items[next].position == i; next++) {
			struct inode_name name = shared->items[next];
			name.position = scan->index->count;
			if (!is_dropped && !vec_push(&packing->shared, name))
				return DR_NO_MEMORY;
		}
		if (is_dropped)
			continue;
		if (entry->kind == ENTRY_SKIPPED &&
		    !buf_set_string(&packing->skipped, entry->path, strlen(entry->path)))
			return DR_NO_MEMORY;
		status = index_append(scan->index, entry);
	}
	shared->count = 0;
	return status;
}

static dr_status scan_chunk(struct scan *scan, struct tree_index *names, size_t first,
                            struct packing *packing, struct dr_error *error)
{
	DR_AUTO(tree_free) struct tree chunk = { 0 };
	size_t end = MIN(first + CHUNK_ENTRIES, names->count);
	struct index_reader reader;
	index_reader_init(&reader, names);
	dr_status status = vec_reserve(&chunk.entries, end - first) ? DR_OK : DR_NO_MEMORY;
	for (size_t i = first; status == DR_OK && i < end; i++)
		status = tree_add(&chunk, index_read(&reader, i));
	index_forget_before(names, end);

	scan->tree = &chunk;
	if (status == DR_OK)
		status = run_tasks(scan, scan->options->threads, howmany(end - first, TASK_ENTRIES),
		                   inspect_row, error);
	if (status == DR_OK && !(scan->options->flags & SCAN_QUICK))
		status = read_unread(scan, error);
	if (status == DR_OK)
		status = pack_chunk(scan, packing);
	scan->tree = NULL;
	return status;
}

static dr_status finish_tree(struct tree_index *index, const struct scan_options *options,
                             struct inode_names *shared)
{
	const struct root *root = index->contents.root;
	DR_AUTO(walker_free)
	struct walker walker = { .root = root, .callbacks = options->callbacks };
	dr_status status =
		options->flags & SCAN_HARD_LINKS ? scan_join_links(index, shared, &walker) : DR_OK;
	if (status == DR_OK && options->filter && !options->sources && !options->focus &&
	    root_is_folder(root) && !(options->flags & SCAN_DESTINATION)) {
		status = scan_add_missing(index, options);
		scan_doubt_absolute_paths(&walker, options);
	}
	return status;
}

dr_status scan_tree(struct root *root, const struct scan_options *options, struct tree_index *index,
                    struct dr_error *error)
{
	index->contents.root = root;
	index->contents.hash = options->hash;
	if (options->flags & (SCAN_XATTRS | SCAN_ACLS) && !OS_HAS_XATTRS)
		return dr_fail(error, DR_UNUSABLE, NULL,
		               "the portable build of drecon cannot keep extended attributes or "
		               "ACLs; leave out -X and -A");
	if (root->fd < 0)
		return DR_OK;

	DR_AUTO(cache_free) struct cache cache = { 0 };
	DR_AUTO(scan_free)
	struct scan scan = { .index = index,
		             .options = options,
		             .cache = options->flags & SCAN_REREAD ? NULL : &cache,
		             .lock = PTHREAD_MUTEX_INITIALIZER };
	DR_AUTO(tree_index_free) struct tree_index names = { 0 };
	DR_AUTO(packing_free) struct packing packing = { 0 };
	dr_status status = root->routes.further_layers.count
	                           ? scan_list_layers(root, options, &names, error)
	                           : scan_list(root, options, &names, error);
	if (status != DR_OK)
		return status;

	bool is_whole = focus_is_whole(options->focus);
	bool uses_cache = OS_KNOWS_STAMPS && (is_whole || names.count >= LEAST_CACHED_NAMES);
	cache_open(&cache, uses_cache ? options->cache_folder : NULL, root, options->filter,
	           options->hash);
	for (size_t first = 0; status == DR_OK && first < names.count; first += CHUNK_ENTRIES)
		status = scan_chunk(&scan, &names, first, &packing, error);
	if (status != DR_OK)
		return status;
	if (is_whole)
		cache_save(&cache, index);
	if (scan.doubted_stamps && cache.path.size &&
	    !(options->flags & (SCAN_QUICK | SCAN_REREAD)))
		scan_notify(options, NULL,
		            "some files are read on every run, since their file system cannot show "
		            "that they are unchanged; with --quick, a push or pull trusts size and "
		            "time");
	return finish_tree(index, options, &packing.shared);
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
