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

static void leave_layer(struct walker *walker)
{
	walker_forget(walker);
	if (walker->layer)
		dr_close(&walker->layer_fd);
	walker->layer = 0;
}

void walker_free(struct walker *walker)
{
	leave_layer(walker);
	buf_free(&walker->path);
}

bool walker_follows(const struct walker *walker, const char *path)
{
	return walker->root->follows || routes_following(&walker->root->routes, path);
}

/* Opens the entry at `path`, which is `where`. */
static int open_name(struct walker *walker, struct name_at where, const char *path, int flags)
{
	return lease_open(where.folder, where.name,
	                  flags | (walker_follows(walker, path) ? 0 : O_NOFOLLOW),
	                  &walker->callbacks, &walker->stopped);
}

static bool enter_layer(struct walker *walker, uint32_t layer)
{
	const struct routes *routes = &walker->root->routes;
	if (layer == walker->layer)
		return true;
	leave_layer(walker);
	DR_AUTO(root_free) struct root base = ROOT_NONE;
	if (layer && root_open_folder(&base, routes->jail, routes->further_layers.items[layer - 1],
	                              &(struct dr_error){ 0 }) != DR_OK)
		return false;
	walker->layer = layer;
	walker->layer_fd = base.fd;
	base.fd = -1;
	return true;
}

/* The folder that `path` starts from. Sets `*length` to how much of the path stands for that. */
static int find_start(const struct walker *walker, const char *path, size_t *length)
{
	const struct routes *routes = &walker->root->routes;
	bool is_in_annex = annex_number(path) < routes->annexes.count;
	*length = is_in_annex ? ANNEX_PREFIX_BYTES : 0;
	errno = ENOENT;
	if (is_in_annex)
		return routes->annexes.items[annex_number(path)];
	return walker->layer ? walker->layer_fd : walker->root->fd;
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

/* The folder whose path is the first `length` bytes of `path`, or -1. */
static int reach_folder(struct walker *walker, const char *path, size_t length)
{
	size_t reached;
	int fd = find_start(walker, path, &reached);
	if (length <= reached || fd < 0)
		return fd;
	if (retreat(walker, path, length)) {
		reached = walker->held[walker->held_count - 1].length;
		fd = walker->held[walker->held_count - 1].fd;
	}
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

static const char *name_on_disk(const struct root *root, const char *path)
{
	const struct routes *routes = &root->routes;
	if (!*path)
		return root->name;
	const char *name = path_name(path);
	bool is_at_top = name == path || (path[0] == '/' && name == path + ANNEX_PREFIX_BYTES + 1);
	return routes->listed_name && is_at_top && strcmp(name, routes->listed_name) == 0
	               ? routes->real_name
	               : name;
}

bool walker_find(struct walker *walker, const char *path, struct name_at *where)
{
	const struct routes *routes = &walker->root->routes;
	bool is_entered = routes_following(routes, path) == FOLLOW_TO_FOLDER ||
	                  (annex_number(path) < MOST_ANNEXES && !path[ANNEX_PREFIX_BYTES]);
	where->name = is_entered ? "." : name_on_disk(walker->root, path);
	where->folder = enter_layer(walker, routes_layer(routes, path))
	                        ? reach_folder(walker, path,
	                                       is_entered ? strlen(path) : path_parent_length(path))
	                        : -1;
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
	return walker_find(walker, path, &where) &&
	       fstatat(where.folder, where.name, info,
	               walker_follows(walker, path) ? 0 : AT_SYMLINK_NOFOLLOW) == 0;
}
