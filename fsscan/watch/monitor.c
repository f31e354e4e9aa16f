#include "fsscan/watch/monitor.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "fsscan/disk/scan_parts.h"
#include "fsscan/disk/tempfile.h"
#include "fsscan/filter/merge.h"
#include "fsscan/tree/snapshot.h"
#include "fsscan/tree/zipper.h"
#include "fsscan/watch/backlog.h"
#include "fsscan/watch/watches.h"

enum {
	/* The least pause between two scans, and how many times as long as a scan it is at least.
	 */
	RESCAN_US = 60000000,
	RESCAN_FACTOR = 500,
	POLL_US = 500000,
	POLL_FACTOR = 20,

	RACY_S = 3,      /* a write this soon after the last may leave the stamp as it is */
	MOST_READS = 64, /* of events at a time, so that a flood of them holds nothing up */
};

struct monitor {
	struct monitor_options options;
	struct root root; /* of the last scan; it is closed, so that its disk can be unmounted */
	struct watches watches;
	struct backlog backlog;
	struct focus unwatched; /* folders that are new, or whose rules are */

	struct snapshot seen;
	int64_t seen_s; /* when the last scan of the whole tree began */
	uint64_t rescan_us;

	uint64_t slow_started_us; /* if the caller is dealing with slow paths */
	bool has_told_of_limit, has_told_of_overflow;

	/* While events are read. */
	uint64_t now_us, open_file;
	struct buf path;
	dr_status status;
};

void monitor_free(struct monitor **monitor)
{
	if (!*monitor)
		return;
	root_free(&(*monitor)->root);
	watches_free(&(*monitor)->watches);
	backlog_free(&(*monitor)->backlog);
	focus_free(&(*monitor)->unwatched);
	snapshot_free(&(*monitor)->seen);
	buf_free(&(*monitor)->path);
	dr_free(monitor);
}

static uint64_t now_us(const struct monitor *monitor)
{
	return monitor->options.monotonic_us(monitor->options.context);
}

static void watch_folder(void *monitor, const char *folder, int fd)
{
	watches_add(&((struct monitor *)monitor)->watches, folder, fd);
}

static dr_status open_root(struct monitor *monitor, struct dr_error *error)
{
	const struct scan_options *options = &monitor->options.scan;
	root_free(&monitor->root);
	dr_status status = root_open_source(&monitor->root, options->jail, options->path, error);
	monitor->root.follows |= monitor->options.follows_symlinks;
	return status;
}

/* Watches each folder before it lists that, so nothing can arrive unseen. It reads no file. */
static dr_status scan(struct monitor *monitor, const struct focus *focus, struct tree_index *tree,
                      struct dr_error *error)
{
	struct scan_options options = monitor->options.scan;
	DR_AUTO(filter_free) struct filter *filter = options.filter = filter_copy(options.filter);
	options.flags &= SCAN_GITIGNORE | SCAN_ONE_FILE_SYSTEM;
	options.flags |= SCAN_QUICK;
	options.cache_folder = NULL;
	options.callbacks.warned = NULL;
	options.focus = focus;
	options.opened = watch_folder;
	options.context = monitor;

	struct root *root = &monitor->root;
	dr_status status = filter ? open_root(monitor, error) : DR_NO_MEMORY;
	if (status != DR_OK)
		return status;
	if (!root_is_folder(root))
		watch_folder(monitor, "", root->fd);
	status = scan_tell_base(filter, options.jail, options.path);
	return status == DR_OK ? scan_tree(root, &options, tree, error) : status;
}

static void tell_of_limit(struct monitor *monitor)
{
	const struct watches *watches = &monitor->watches;
	if (monitor->has_told_of_limit ||
	    watches->failure != (watches->queue < 0 ? EMFILE : ENOSPC))
		return;
	monitor->has_told_of_limit = true;
	scan_notify(&monitor->options.scan, NULL,
	            "not every folder can be watched, so the tree is polled; raise %s with sysctl",
	            watches->queue < 0 ? OS_SETTING_OF_QUEUES : OS_SETTING_OF_WATCHES);
}

static bool may_differ(const struct monitor *monitor, const struct entry *old,
                       const struct entry *new, int64_t now_s)
{
	if (!old || !new || old->kind != new->kind || old->stamp != new->stamp)
		return true;
	const int64_t latest_s = monitor->watches.failure ? now_s : monitor->seen_s;
	return entry_is_file(old) && old->meta.time_s >= monitor->seen_s - RACY_S &&
	       old->meta.time_s <= latest_s + RACY_S;
}

static dr_status note_differences(struct monitor *monitor, const struct tree_index *tree,
                                  int64_t now_s)
{
	const uint64_t found_us = now_us(monitor);
	DR_AUTO(snapshot_part_free) struct snapshot_part seen = { 0 };
	struct zipper both;
	dr_status status = snapshot_read(&monitor->seen, NULL, &seen);
	for (zipper_init(&both, seen.tree, tree, NULL); status == DR_OK && zipper_next(&both);) {
		const struct entry *old = both.entries[0];
		const struct entry *new = both.entries[1];
		if (may_differ(monitor, old, new, now_s))
			status = pile_add(&monitor->backlog.prompt, both.path,
			                  entry_is_folder(old) && entry_is_folder(new) ? FOCUS_ENTRY
			                                                               : FOCUS_ALL,
			                  found_us);
	}
	return status;
}

static uint64_t pause_after_scan_us(const struct monitor *monitor, uint64_t scan_us)
{
	if (monitor->options.rescan_s)
		return (uint64_t)monitor->options.rescan_s * 1000000;
	return monitor->watches.failure ? MAX(scan_us * POLL_FACTOR, (uint64_t)POLL_US)
	                                : MAX(scan_us * RESCAN_FACTOR, (uint64_t)RESCAN_US);
}

static dr_status scan_whole(struct monitor *monitor, struct dr_error *error)
{
	const uint64_t started_us = now_us(monitor);
	const int64_t started_s = monitor->options.day_ns(monitor->options.context) / NS_PER_S;
	DR_AUTO(tree_index_free) struct tree_index tree = { 0 };
	watches_doubt_all(&monitor->watches);
	dr_status status = scan(monitor, NULL, &tree, error);
	if (status == DR_OK && monitor->seen_s)
		status = note_differences(monitor, &tree, started_s);
	if (status == DR_OK)
		status = snapshot_replace(&monitor->seen, NULL, &tree);
	if (status != DR_OK)
		return status;

	watches_drop_stale(&monitor->watches);
	tell_of_limit(monitor);
	monitor->seen_s = started_s;
	monitor->rescan_us =
		now_us(monitor) + pause_after_scan_us(monitor, now_us(monitor) - started_us);
	return DR_OK;
}

dr_status monitor_open(const struct monitor_options *options, struct monitor **monitor,
                       struct dr_error *error)
{
	*monitor = malloc(sizeof(**monitor));
	if (!*monitor)
		return DR_NO_MEMORY;
	**monitor = (struct monitor){ *options, ROOT_NONE, .watches = watches_open() };
	dr_status status = scan_whole(*monitor, error);
	dr_close(&(*monitor)->root.fd);
	return status;
}

int monitor_descriptor(const struct monitor *monitor)
{
	return monitor->watches.queue;
}

uint64_t monitor_due_us(const struct monitor *monitor)
{
	return MIN(monitor->rescan_us, backlog_due_us(&monitor->backlog));
}

/* What is below the folder may have come into sight, or gone out of it. */
static dr_status look_afresh(struct monitor *monitor, const char *folder)
{
	dr_status status = focus_add(&monitor->unwatched, folder, FOCUS_ALL);
	return status == DR_OK
	               ? pile_add(&monitor->backlog.prompt, folder, FOCUS_ALL, monitor->now_us)
	               : status;
}

static bool holds_rules(const struct monitor *monitor, const char *name)
{
	const struct scan_options *options = &monitor->options.scan;
	return (options->flags & SCAN_GITIGNORE && strcmp(name, ".gitignore") == 0) ||
	       filter_reads_name(options->filter, name);
}

static dr_status note_file(struct monitor *monitor, enum os_event_kind kind, const char *path)
{
	struct backlog *backlog = &monitor->backlog;
	const uint64_t file = hash_bytes(path, strlen(path), 0);
	const bool is_open = kind == OS_EVENT_CREATED || kind == OS_EVENT_WRITING;
	if (is_open)
		monitor->open_file = file;
	if (file == monitor->open_file && kind != OS_EVENT_ADJUSTED)
		backlog->is_mid_save = is_open;
	return pile_add(is_open || kind == OS_EVENT_DELETED ? &backlog->slow : &backlog->prompt,
	                path, FOCUS_ALL, monitor->now_us);
}

static dr_status note_name(struct monitor *monitor, const char *folder,
                           const struct os_event *event)
{
	if (!root_is_folder(&monitor->root))
		return strcmp(event->name, monitor->root.name) == 0
		               ? note_file(monitor, event->kind, "")
		               : DR_OK;
	if (tempfile_is_name(event->name, NULL))
		return DR_OK;
	if (holds_rules(monitor, event->name))
		return look_afresh(monitor, folder);

	const char *path = path_join(&monitor->path, folder, event->name);
	if (!path)
		return DR_NO_MEMORY;
	if (!event->is_folder || event->kind == OS_EVENT_DELETED)
		return note_file(monitor, event->kind, path);
	return event->kind == OS_EVENT_CREATED || event->kind == OS_EVENT_MOVED
	               ? look_afresh(monitor, path)
	               : pile_add(&monitor->backlog.prompt, path, FOCUS_ENTRY, monitor->now_us);
}

static dr_status note_overflow(struct monitor *monitor)
{
	if (!monitor->has_told_of_overflow)
		scan_notify(
			&monitor->options.scan, NULL,
			"changes came faster than they were read, so the whole tree is scanned; to "
			"spare that, raise %s with sysctl",
			OS_SETTING_OF_EVENTS);
	monitor->has_told_of_overflow = true;
	return look_afresh(monitor, "");
}

static void take_event(void *context, const struct os_event *event)
{
	struct monitor *monitor = context;
	const char *folder = watches_path(&monitor->watches, event->watch);
	if (monitor->status != DR_OK || (!folder && event->kind != OS_EVENT_LOST))
		return;
	if (event->kind == OS_EVENT_LOST)
		monitor->status = note_overflow(monitor);
	else if (event->kind == OS_EVENT_ENDED)
		watches_forget(&monitor->watches, event->watch);
	else if (event->kind != OS_EVENT_GONE)
		monitor->status = note_name(monitor, folder, event);
	else if (!*folder) /* of any other, the folder above it has heard */
		monitor->status = look_afresh(monitor, "");
}

static dr_status watch_new_folders(struct monitor *monitor, struct dr_error *error)
{
	DR_AUTO(focus_free) struct focus unwatched = monitor->unwatched;
	DR_AUTO(tree_index_free) struct tree_index tree = { 0 };
	const bool was_polling = monitor->watches.failure;
	monitor->unwatched = (struct focus){ 0 };
	dr_status status = scan(monitor, &unwatched, &tree, error);
	if (monitor->watches.failure && !was_polling)
		monitor->rescan_us = 0;
	return status;
}

/* To send a log that tells of its own sending would never end. */
static dr_status drop_own_files(struct monitor *monitor, const struct focus *found,
                                struct focus *due)
{
	const struct monitor_options *options = &monitor->options;
	DR_AUTO(vec_free) struct focus_points points = { 0 };
	DR_AUTO(walker_free) struct walker walker = { .root = &monitor->root };
	dr_status status = focus_list(found, &points);
	for (size_t i = 0; status == DR_OK && i < points.count; i++) {
		const struct focus_point point = points.items[i];
		struct stat info;
		if (point.depth != FOCUS_WAY &&
		    !(options->is_own_file && walker_stat(&walker, point.path, &info) &&
		      options->is_own_file(options->context, &info)))
			status = focus_add(due, point.path, point.depth);
	}
	return status;
}

dr_status monitor_look(struct monitor *monitor, struct focus *due, struct dr_error *error)
{
	monitor->now_us = now_us(monitor);
	if (monitor->slow_started_us)
		backlog_rest_after(&monitor->backlog, monitor->slow_started_us, monitor->now_us);
	for (int reads = 0; reads < MOST_READS && monitor->watches.queue >= 0; reads++)
		if (!os_events_read(monitor->watches.queue, take_event, monitor))
			break;

	DR_AUTO(focus_free) struct focus found = { 0 };
	bool has_slow = false;
	dr_status status = monitor->status;
	if (status == DR_OK && monitor->now_us >= monitor->rescan_us)
		status = scan_whole(monitor, error);
	if (status == DR_OK)
		status = backlog_take(&monitor->backlog, monitor->now_us, &found, &has_slow);
	monitor->slow_started_us = has_slow ? now_us(monitor) : 0;
	if (status == DR_OK && !focus_is_empty(&found) && !focus_is_empty(&monitor->unwatched))
		status = watch_new_folders(monitor, error);
	if (status == DR_OK && !focus_is_empty(&found))
		status = open_root(monitor, error);
	if (status == DR_OK)
		status = drop_own_files(monitor, &found, due);
	dr_close(&monitor->root.fd);
	return status;
}

dr_status monitor_learn(struct monitor *monitor, const struct focus *focus,
                        const struct tree_index *tree)
{
	return snapshot_replace(&monitor->seen, focus, tree);
}
