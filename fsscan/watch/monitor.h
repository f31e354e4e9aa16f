/* Tells which paths of a tree are worth another look. It never says what has happened there.
 *
 * It goes by the system's events, and by a scan of the whole tree now and then, which finds what
 * sends none. If some folder cannot be watched, that scan comes often. */
#pragma once

#include <sys/stat.h>

#include "fsscan/disk/scan.h"
#include "fsscan/tree/focus.h"

struct monitor_options {
	/* Its `path` is the tree's, and is opened anew for each scan. Its filter is only copied.
	 * Its callbacks get notices, but no warnings of entries. */
	struct scan_options scan;
	bool follows_symlinks;
	unsigned rescan_s; /* between two scans of the whole tree; 0 leaves it to the monitor */

	void *context;
	uint64_t (*monotonic_us)(void *context);
	int64_t (*day_ns)(void *context);

	/* Whether this process writes to the file, as to a log. May be NULL. */
	bool (*is_own_file)(void *context, const struct stat *file);
};

struct monitor;

/* Scans the tree. Any later change will be told. It borrows what `options` points to. */
DR_MUST_CHECK dr_status monitor_open(const struct monitor_options *options,
                                     struct monitor **monitor, struct dr_error *error);
void monitor_free(struct monitor **monitor);

/* Call monitor_look() when this descriptor can be read, or at this time. The first may be -1. */
int monitor_descriptor(const struct monitor *monitor);
uint64_t monitor_due_us(const struct monitor *monitor);

/* Adds to `due` the paths that are ready to be looked at, if any. Every folder below them is being
 * watched by then, so a look that starts now misses nothing. Deal with them before the next call.
 */
DR_MUST_CHECK dr_status monitor_look(struct monitor *monitor, struct focus *due,
                                     struct dr_error *error);

/* Tells it what the caller's own scan has found, so that the next scan of the whole tree reports
 * just what differs from that. `focus` may be NULL. */
DR_MUST_CHECK dr_status monitor_learn(struct monitor *monitor, const struct focus *focus,
                                      const struct tree_index *tree);

/* Tells it what the caller is about to write. If a user undid that at once, no scan would show it.
 */
DR_MUST_CHECK dr_status monitor_expect(struct monitor *monitor,
                                       const struct tree_index *amendments);
