#include "fsscan/disk/walker.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>

#include "base/os/folders.h"
#include "fsscan/disk/io.h"
#include "fsscan/disk/lease.h"
#include "fsscan/tree/path.h"

void walker_forget(struct walker *walker)
{
	while (walker->held_count)
		dr_close(&walker->held[--walker->held_count].fd);
}

void walker_free(struct walker *walker)
{
	walker_forget(walker);
	buf_free(&walker->path);
}

bool walker_passes(const struct walker *walker, const char *path)
{
	return walker->passage.allows && walker->passage.allows(walker->passage.context, path);
}

/* Opens the entry at `path`, which is `where`. The passage is asked only once a plain open has
 * failed, so it costs ordinary trees nothing. */
static int open_name(struct walker *walker, struct name_at where, const char *path, int flags)
{
	int fd = lease_open(where.folder, where.name,
	                    flags | (walker->root->follows ? 0 : O_NOFOLLOW), &walker->callbacks,
	                    &walker->stopped);
	if (fd < 0 && flags & O_DIRECTORY && errno == ENOTDIR && walker_passes(walker, path))
		return openat(where.folder, where.name, flags);
	return fd;
}

/* Lets go of the folders that are not on the way to `path`. Returns the length of the last one. */
static size_t retreat(struct walker *walker, const char *path, size_t length)
{
	for (; walker->held_count; dr_close(&walker->held[--walker->held_count].fd)) {
		size_t held = walker->held[walker->held_count - 1].length;
		if (held <= length && (held == length || path[held] == '/') &&
		    memcmp(path, walker->path.data, held) == 0)
			return held;
	}
	return 0;
}

/* Lets go of the folder that is missed least. Those that stay lie the further apart the further up
 * they are, so to climb out of a deep folder takes a few opens a level, not a walk from the root.
 */
static void thin_out(struct walker *walker, size_t length)
{
	size_t best = 0;
	uint64_t best_gap = 1;
	uint64_t best_distance = 0;
	for (size_t i = 0; i + 1 < walker->held_count; i++) {
		uint64_t gap = walker->held[i + 1].length - (i ? walker->held[i - 1].length : 0);
		uint64_t distance = length - walker->held[i].length;
		if (gap * best_distance < best_gap * distance) {
			best = i;
			best_gap = gap;
			best_distance = distance;
		}
	}
	dr_close(&walker->held[best].fd);
	memmove(walker->held + best, walker->held + best + 1,
	        (--walker->held_count - best) * sizeof(*walker->held));
}

int walker_folder(struct walker *walker, const char *path, size_t length)
{
	if (!length)
		return walker->root->fd;
	size_t reached = retreat(walker, path, length);
	int fd = reached ? walker->held[walker->held_count - 1].fd : walker->root->fd;
	if (reached == length)
		return fd;

	char *names = buf_set_string(&walker->path, path, length);
	if (!names) {
		walker_free(walker);
		errno = ENOMEM;
		return -1;
	}
	while (reached < length) {
		char *name = names + reached + (reached > 0);
		reached = (size_t)(name - names) + strcspn(name, "/");
		names[reached] = '\0';
		fd = open_name(walker, (struct name_at){ fd, name }, names,
		               OS_LOOKUP_ONLY | O_DIRECTORY | O_CLOEXEC);
		names[reached] = '/';
		if (fd < 0)
			return -1;
		if (walker->held_count == WALKER_MOST_HELD)
			thin_out(walker, reached);
		walker->held[walker->held_count].length = reached;
		walker->held[walker->held_count++].fd = fd;
	}
	return fd;
}

bool walker_find(struct walker *walker, const char *path, struct name_at *where)
{
	where->name = *path ? path_name(path) : walker->root->name;
	where->folder = walker_folder(walker, path, path_parent_length(path));
	return where->folder >= 0;
}

int walker_open(struct walker *walker, const char *path, int extra_flags)
{
	struct name_at where;
	if (!walker_find(walker, path, &where))
		return -1;
	return open_name(walker, where, path,
	                 O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC | extra_flags);
}

dr_status walker_fail(const struct walker *walker, struct dr_error *error, const char *path,
                      const char *action)
{
	if (errno == ECANCELED && walker->stopped != DR_OK)
		return walker->stopped;
	if (errno == EWOULDBLOCK)
		return dr_fail(error, DR_PARTIAL, path, "%s: another program keeps a lease on it",
		               action);
	return io_fail_reading(error, path, action);
}

bool walker_stat(struct walker *walker, const char *path, struct stat *info)
{
	struct name_at where;
	int flags = walker->root->follows ? 0 : AT_SYMLINK_NOFOLLOW;
	if (!walker_find(walker, path, &where) ||
	    fstatat(where.folder, where.name, info, flags) != 0)
		return false;

	struct stat target;
	if (S_ISLNK(info->st_mode) && walker_passes(walker, path) &&
	    fstatat(where.folder, where.name, &target, 0) == 0 && S_ISDIR(target.st_mode))
		*info = target;
	return true;
}
