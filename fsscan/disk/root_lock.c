/* A run claims its folder, and those above it. No lock file is needed, and none can be left behind.
 */
#include <fcntl.h>
#include <string.h>

#include "base/hash.h"
#include "base/os/folders.h"
#include "fsscan/disk/root.h"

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

dr_status root_lock(struct root *root, const char *path, struct dr_error *error)
{
	enum os_claim claim = root_is_folder(root) ? OS_CLAIM_WHOLE : OS_CLAIM_ONE_FILE;
	uint64_t name_hash = hash_bytes(root->name, strlen(root->name), 0);

	DR_AUTO(dr_close) int folder = fcntl(root->fd, F_DUPFD_CLOEXEC, 0);
	do {
		if (!vec_reserve(&root->locks, 1))
			return DR_NO_MEMORY;
		int fd = openat(folder, ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
		root->locks.items[root->locks.count++] = fd;
		if (fd >= 0 && !os_claim_folder(fd, claim, name_hash))
			return dr_fail(
				error, DR_UNUSABLE, path,
				"another drecon run has locked it; run again when that has ended");
		claim = OS_CLAIM_BELOW;
	} while (climb(&folder));
	return DR_OK;
}
