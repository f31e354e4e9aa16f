/* Reaches entries through held folder descriptors, one name at a time. So no symlink is followed
 * but by a route, and paths may be of any length. It is quickest in tree order. */
#pragma once

#include "fsscan/disk/root.h"
#include "fsscan/tree/callbacks.h"

enum {
	WALKER_MOST_HELD = 12
};

/* Set `root`, and zero the rest. `callbacks` is optional. One for each thread. */
struct walker {
	const struct root *root;
	struct progress_callbacks callbacks; /* can end a wait for a lease */
	dr_status stopped;                   /* what the callbacks ended a wait with */
	struct buf path;                     /* of the deepest folder held */
	struct {
		size_t length;
		int fd;
	} held[WALKER_MOST_HELD];
	size_t held_count;
	uint32_t layer; /* that those lie in */
	int layer_fd;   /* unless that is 0 */
};

/* What the *at() system calls take. */
struct name_at {
	int folder;
	const char *name;
};

void walker_free(struct walker *walker);

/* Call after a folder was renamed or removed. */
void walker_forget(struct walker *walker);

/* Lends a lookup-only descriptor until the next call, and sets errno on failure. A symlink that a
 * route follows to a folder is found as "." in that. */
DR_MUST_CHECK bool walker_find(struct walker *walker, const char *path, struct name_at *where);

/* Opens an entry for reading, without blocking on a FIFO. It waits for a file under a lease, as
 * lease_open() does. The caller closes it. -1 on failure. */
int walker_open(struct walker *walker, const char *path, int extra_flags);

/* As io_fail_reading(), for a walker_open() that has failed. Passes on the callbacks' status. */
dr_status walker_fail(const struct walker *walker, struct dr_error *error, const char *path,
                      const char *action);

/* Whether a symlink that walker_find() gives for `path` stands for what it leads to. */
bool walker_follows(const struct walker *walker, const char *path);

DR_MUST_CHECK bool walker_stat(struct walker *walker, const char *path, struct stat *info);
