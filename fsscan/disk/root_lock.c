/* A run claims its folder, and those above it. No lock file is needed, and none can be left behind.
 */
#include <fcntl.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

#include "base/hash.h"
#include "base/os/folders.h"
#include "fsscan/disk/root.h"
#include "fsscan/filter/picks.h"

enum {
	MOST_CLAIMED_PICKS = 256, /* with more, the whole destination is claimed */
	/* Two runs that claim at once both give way, so each waits for a time of its own. */
	LEAST_WAIT_MS = 10,
	WAIT_SPREAD_MS = 50,
};

/* Replaces `*fd` by its parent. False at the top. */
static bool climb(int *fd)
{
	struct stat below;
	struct stat above;
	int parent = openat(*fd, "..", OS_LOOKUP_ONLY | O_DIRECTORY | O_CLOEXEC);
	bool rose = parent >= 0 && fstat(*fd, &below) == 0 && fstat(parent, &above) == 0 &&
	            (below.st_ino != above.st_ino || below.st_dev != above.st_dev);
	dr_close(fd);
	*fd = parent;
	return rose;
}

bool root_holds(const struct root *root, int folder, const char *name)
{
	DR_AUTO(dr_close) int fd = openat(folder, name, OS_LOOKUP_ONLY | O_DIRECTORY | O_CLOEXEC);
	struct stat top;
	struct stat info;
	for (bool goes_on = fstat(root->fd, &top) == 0; goes_on && fstat(fd, &info) == 0;
	     goes_on = climb(&fd))
		if (info.st_dev == top.st_dev && info.st_ino == top.st_ino)
			return true;
	return false;
}

void root_unlock(struct root *root)
{
	for (size_t i = 0; i < root->locks.count; i++)
		dr_close(&root->locks.items[i]);
	vec_free(&root->locks);
}

/* A descriptor to claim `folder` with, which the root keeps. -1 if it cannot be had. */
static int hold(struct root *root, int folder)
{
	int fd = openat(folder, ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	if (fd >= 0 && !vec_push(&root->locks, fd))
		dr_close(&fd);
	return fd;
}

/* A folder that cannot be read cannot be claimed by others either. */
static bool claim(int fd, enum os_claim kind, const char *name, size_t length)
{
	return fd < 0 || os_claim_folder(fd, kind, hash_bytes(name, length, 0));
}

static bool claim_above(struct root *root)
{
	DR_AUTO(dr_close) int folder = fcntl(root->fd, F_DUPFD_CLOEXEC, 0);
	bool is_granted = true;
	while (is_granted && climb(&folder))
		is_granted = claim(hold(root, folder), OS_CLAIM_BELOW, "", 0);
	return is_granted;
}

dr_status root_lock(struct root *root, const char *path, struct dr_error *error)
{
	enum os_claim kind = root_is_folder(root) ? OS_CLAIM_WHOLE : OS_CLAIM_ONE_FILE;
	if (claim(hold(root, root->fd), kind, root->name, strlen(root->name)) && claim_above(root))
		return DR_OK;
	return dr_fail(error, DR_UNUSABLE, path,
	               "another drecon run has locked it; run again when that has ended");
}

/* `path` is that of the node. */
static bool claim_picks(struct root *root, const struct filter *filter, uint32_t node, int folder,
                        struct buf *path)
{
	const struct path_tree *picks = filter_pick_tree(filter);
	int fd = hold(root, folder);
	if (path->failed || picks->nodes.count > MOST_CLAIMED_PICKS ||
	    filter_opens(filter, (const char *)path->data))
		return claim(fd, OS_CLAIM_WHOLE, "", 0);

	size_t length = path->size;
	bool is_granted = claim(fd, OS_CLAIM_BELOW, "", 0);
	for (node = path_tree_node(picks, node)->first_child; is_granted && node != PATH_NONE;
	     node = path_tree_node(picks, node)->next_sibling) {
		const char *name = path_tree_join(picks, node, length, path);
		name = root->routes.real_name ? root->routes.real_name : name;
		if (!name)
			break;
		DR_AUTO(dr_close)
		int inner =
			openat(folder, name, OS_LOOKUP_ONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
		bool is_on_the_way = inner >= 0 && !filter_opens(filter, (const char *)path->data);
		is_granted = (is_on_the_way || claim(fd, OS_CLAIM_ONE_FILE, name, strlen(name))) &&
		             (inner < 0 || claim_picks(root, filter, node, inner, path));
	}
	return is_granted;
}

dr_status root_lock_picks(struct root *root, const struct filter *filter,
                          const struct progress_callbacks *callbacks, bool *has_waited)
{
	DR_AUTO(buf_free) struct buf path = { 0 };
	dr_status status = DR_OK;
	for (uint64_t state = (uint64_t)getpid(); status == DR_OK;) {
		if (!buf_set_string(&path, "", 0))
			return DR_NO_MEMORY;
		if (claim_picks(root, filter, PATH_ROOT, root->fd, &path) && claim_above(root))
			return buf_status(&path);
		root_unlock(root);
		*has_waited = true;
		(void)poll(NULL, 0, LEAST_WAIT_MS + (int)(hash_next(&state) % WAIT_SPREAD_MS));
		status = progress_advance(callbacks, 0, 0);
	}
	return status;
}
