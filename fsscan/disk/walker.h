/* Reaches entries through held folder descriptors, one name at a time. So no symlink is followed
 * by surprise, and paths may be of any length. It is quickest in tree order. */
#pragma once

#include "fsscan/disk/root.h"

enum {
	WALKER_MOST_HELD = 12
};

/* Set `root`, and zero the rest. One for each thread. */
struct walker {
	const struct root *root;
	struct buf path; /* of the deepest folder held */
	struct {
		size_t length;
		int fd;
	} held[WALKER_MOST_HELD];
	size_t held_count;
};

/* What the *at() system calls take. */
struct spot {
	int folder;
	const char *name;
};

void walker_free(struct walker *walker);

/* Call after a folder was renamed or removed. */
void walker_forget(struct walker *walker);

/* Both lend an O_PATH descriptor until the next call, and set errno on failure. */

/* The folder whose path is the first `length` bytes of `path`, or -1. */
int walker_folder(struct walker *walker, const char *path, size_t length);
DR_MUST_CHECK bool walker_find(struct walker *walker, const char *path, struct spot *spot);

/* Opens an entry for reading, without blocking on a FIFO. The caller closes it. -1 on failure. */
int walker_open(struct walker *walker, const char *path, int extra_flags);

DR_MUST_CHECK bool walker_stat(struct walker *walker, const char *path, struct stat *info);
