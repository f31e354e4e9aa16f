/* A run marks its folder, and those above it, with read locks on single bytes, and then looks for
 * marks that conflict. Folders take no write locks, and flock() would clash with its other users.
 * No lock file is needed, and none can be left behind. */
#include <fcntl.h>
#include <string.h>

#include "base/hash.h"
#include "fsscan/disk/root.h"

enum {
	MARK_WHOLE = 0, /* the folder is a destination */
	MARK_BELOW = 1, /* something below it is */
	MARK_FILES = 2, /* and from here on: the file in it whose name hashes to this */
};

static void mark(int fd, off_t byte)
{
	struct flock lock = { .l_type = F_RDLCK, .l_start = byte, .l_len = 1 };
	(void)fcntl(fd, F_OFD_SETLK, &lock); /* a file system without locks is still usable */
}

/* A `count` of 0 reaches to the end. */
static bool others_marked(int fd, off_t first, off_t count)
{
	struct flock lock = { .l_type = F_WRLCK, .l_start = first, .l_len = count };
	return fcntl(fd, F_OFD_GETLK, &lock) == 0 && lock.l_type != F_UNLCK;
}

/* Returns whether the mark conflicts with another run's. */
static bool claim(int fd, off_t byte)
{
	mark(fd, byte);
	if (byte == MARK_WHOLE)
		return others_marked(fd, 0, 0);
	return others_marked(fd, MARK_WHOLE, 1) ||
	       (byte != MARK_BELOW && others_marked(fd, byte, 1));
}

/* Replaces `*fd` by its parent. False at the top. */
static bool climb(int *fd)
{
	struct stat below;
	struct stat above;
	int parent = openat(*fd, "..", O_PATH | O_DIRECTORY | O_CLOEXEC);
	bool rose = parent >= 0 && fstat(*fd, &below) == 0 && fstat(parent, &above) == 0 &&
	            (below.st_ino != above.st_ino || below.st_dev != above.st_dev);
	dr_close(fd);
	*fd = parent;
	return rose;
}

dr_status root_lock(struct root *root, const char *path, struct dr_error *error)
{
	off_t byte = MARK_WHOLE;
	if (!root_is_folder(root))
		byte = MARK_FILES + (off_t)(hash_bytes(root->name, strlen(root->name), 0) >> 34);

	DR_AUTO(dr_close) int folder = fcntl(root->fd, F_DUPFD_CLOEXEC, 0);
	do {
		if (!vec_reserve(&root->locks, 1))
			return DR_NO_MEMORY;
		int fd = openat(folder, ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
		root->locks.items[root->locks.count++] = fd;
		if (fd >= 0 && claim(fd, byte))
			return dr_fail(
				error, DR_UNUSABLE, path,
				"another drecon run has locked it; run again when that has ended");
		byte = MARK_BELOW;
	} while (climb(&folder));
	return DR_OK;
}
