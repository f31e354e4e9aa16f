#include "fsscan/watch/monitor.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/param.h>

#include "fsscan/disk/scan_parts.h"
#include "fsscan/tree/snapshot.h"
#include "fsscan/tree/zipper.h"
#include "fsscan/watch/events.h"

enum {
	/* The least pause between two scans, and how many times as long as a scan it is at least.
	 */
	RESCAN_US = 60000000,
	RESCAN_FACTOR = 500,
	POLL_US = 500000,
	POLL_FACTOR = 20,

	RACY_S = 3, /* a write this soon after the last may leave the stamp as it is */
};

struct monitor {
	struct monitor_options options;
	struct root root; /* of the last scan; it is closed, so that its disk can be unmounted */
	struct events events;

	struct snapshot seen;
	int64_t seen_s; /* when the last scan of the whole tree began */
	uint64_t rescan_us;

	uint64_t slow_started_us; /* if the caller is dealing with slow paths */
	bool has_told_of_limit;
};

void monitor_free(struct monitor **monitor)
{
	if (!*monitor)
		return;
	root_free(&(*monitor)->root);
	events_free(&(*monitor)->events);
	snapshot_free(&(*monitor)->seen);
	dr_free(monitor);
}

static uint64_t now_us(const struct monitor *monitor)
{
	return monitor->options.monotonic_us(monitor->options.context);
}

static void watch_folder(void *monitor, const char *folder, int fd)
{
	watches_add(&((struct monitor *)monitor)->events.watches, folder, fd);
}

static dr_status open_root(struct monitor *monitor, struct dr_error *error)
{
	const struct scan_options *options = &monitor->options.scan;
	root_free(&monitor->root);
	dr_status status = (options->flags & SCAN_BOTH_WAYS ? root_open_folder : root_open_source)(
		&monitor->root, options->jail, options->path, error);
	monitor->root.follows |= monitor->options.follows_symlinks;
	return status;
}

static dr_status note_unlisted(const struct tree_index *tree, struct focus *unlisted)
{
	struct index_reader reader;
	index_reader_init(&reader, tree);
	dr_status status = DR_OK;
	for (size_t i = 0; status == DR_OK && i < tree->count; i++) {
		const struct entry *entry = index_read(&reader, i);
		if (entry->flags & ENTRY_SKIPPED_FOLDER)
			status = focus_add(unlisted, entry->path, FOCUS_ENTRY);
	}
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
	if (status == DR_OK)
		status = scan_tree(root, &options, tree, error);
	return status == DR_OK ? note_unlisted(tree, &monitor->events.unlisted) : status;
}

static void tell_of_limit(struct monitor *monitor)
{
	const struct watches *watches = &monitor->events.watches;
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
	const int64_t latest_s = monitor->events.watches.failure ? now_s : monitor->seen_s;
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
			status = pile_add(&monitor->events.backlog.prompt, both.path,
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
	return monitor->events.watches.failure ? MAX(scan_us * POLL_FACTOR, (uint64_t)POLL_US)
	                                       : MAX(scan_us * RESCAN_FACTOR, (uint64_t)RESCAN_US);
}

static dr_status scan_whole(struct monitor *monitor, struct dr_error *error)
{
	const uint64_t started_us = now_us(monitor);
	const int64_t started_s = monitor->options.day_ns(monitor->options.context) / NS_PER_S;
	DR_AUTO(tree_index_free) struct tree_index tree = { 0 };
	watches_doubt_all(&monitor->events.watches);
	focus_free(&monitor->events.unlisted);
	dr_status status = scan(monitor, NULL, &tree, error);
	if (status == DR_OK && monitor->seen_s)
		status = note_differences(monitor, &tree, started_s);
	if (status == DR_OK)
		status = snapshot_replace(&monitor->seen, NULL, &tree);
	if (status != DR_OK)
		return status;

	watches_drop_stale(&monitor->events.watches);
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
	**monitor = (struct monitor){ *options, .root = ROOT_NONE };
	(*monitor)->events = events_open(&(*monitor)->options.scan);
	dr_status status = scan_whole(*monitor, error);
	dr_close(&(*monitor)->root.fd);
	return status;
}

int monitor_descriptor(const struct monitor *monitor)
{
	return monitor->events.watches.queue;
}

uint64_t monitor_due_us(const struct monitor *monitor)
{
	return MIN(monitor->rescan_us, backlog_due_us(&monitor->events.backlog));
}

static dr_status watch_new_folders(struct monitor *monitor, struct dr_error *error)
{
	DR_AUTO(focus_free) struct focus unwatched = monitor->events.unwatched;
	DR_AUTO(tree_index_free) struct tree_index tree = { 0 };
	const bool was_polling = monitor->events.watches.failure;
	monitor->events.unwatched = (struct focus){ 0 };
	dr_status status = scan(monitor, &unwatched, &tree, error);
	if (monitor->events.watches.failure && !was_polling)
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
	const uint64_t started_us = now_us(monitor);
	const struct root *root = &monitor->root;
	if (monitor->slow_started_us)
		backlog_rest_after(&monitor->events.backlog, monitor->slow_started_us, started_us);

	DR_AUTO(focus_free) struct focus found = { 0 };
	bool has_slow = false;
	dr_status status =
		events_read(&monitor->events, root_is_folder(root) ? NULL : root->name, started_us);
	if (status == DR_OK && started_us >= monitor->rescan_us)
		status = scan_whole(monitor, error);
	if (status == DR_OK)
		status = backlog_take(&monitor->events.backlog, started_us, &found, &has_slow);
	monitor->slow_started_us = has_slow ? now_us(monitor) : 0;
	if (status == DR_OK && !focus_is_empty(&found) &&
	    !focus_is_empty(&monitor->events.unwatched))
		status = watch_new_folders(monitor, error);
	if (status == DR_OK && !focus_is_empty(&found))
		status = open_root(monitor, error);
	if (status == DR_OK)
		status = drop_own_files(monitor, &found, due);
	dr_close(&monitor->root.fd);
	return status;
}

/* The caller has seen only a part of each folder on the way, so what became of those is still to be
 * told. */
dr_status monitor_learn(struct monitor *monitor, const struct focus *focus,
                        const struct tree_index *tree)
{
	return snapshot_replace_ends(&monitor->seen, focus, tree);
}

dr_status monitor_expect(struct monitor *monitor, const struct tree_index *amendments)
{
	return snapshot_amend(&monitor->seen, amendments);
}
