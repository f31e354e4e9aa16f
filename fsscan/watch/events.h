/* Turns the system's events into paths that await a look. An event is never taken for what has
 * happened: by the time of the look, that may be long past. */
#pragma once

#include "fsscan/disk/scan.h"
#include "fsscan/watch/backlog.h"
#include "fsscan/watch/watches.h"

struct events {
	const struct scan_options *scan; /* for its rules, and to give notices */
	struct watches watches;
	struct backlog backlog;
	struct focus unwatched; /* folders that are new, or whose rules are */
	struct focus unlisted;  /* those that could not be read, and may be after a new mode */
	bool has_told_of_overflow;
	uint64_t open_file; /* a hash of the path that was last written to */

	/* While they are read. */
	const char *lone_name;
	uint64_t now_us;
	struct buf path;
	dr_status status;
};

/* Borrows `scan`. Nothing is watched yet. */
struct events events_open(const struct scan_options *scan);
void events_free(struct events *events);

/* Takes those that wait. `lone_name` is that of a tree that is a single file, or else NULL. */
DR_MUST_CHECK dr_status events_read(struct events *events, const char *lone_name, uint64_t now_us);
