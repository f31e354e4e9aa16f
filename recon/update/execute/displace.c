/* An editor may save between our look at an entry and the call that replaces it. So the entry first
 * goes to a temporary name, where nobody else reaches it, and is looked at again there. */
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

#include "base/os/folders.h"
#include "recon/update/execute/executor.h"

/* The rename has changed its ctime. Some file systems number an inode by its name. */
static bool is_as_seen(struct name_at where, const struct stat *seen)
{
	struct stat now;
	return fstatat(where.folder, where.name, &now, AT_SYMLINK_NOFOLLOW) == 0 &&
	       (now.st_ino == seen->st_ino || !file_system_keeps_stamps(where.folder, &now)) &&
	       now.st_mode == seen->st_mode && now.st_size == seen->st_size &&
	       now.st_mtim.tv_sec == seen->st_mtim.tv_sec &&
	       now.st_mtim.tv_nsec == seen->st_mtim.tv_nsec;
}

bool displace_by_renaming(struct name_at from, struct name_at to, const struct stat *seen)
{
	struct stat ours;
	if (fstatat(from.folder, from.name, &ours, AT_SYMLINK_NOFOLLOW) != 0 ||
	    !os_rename_exchange(from.folder, from.name, to.folder, to.name)) {
		if (errno == ENOENT)
			return rename_to_free(from, to);
		return errno == ENOTSUP &&
		       renameat(from.folder, from.name, to.folder, to.name) == 0;
	}
	if (is_as_seen(from, seen)) {
		unlinkat(from.folder, from.name, 0);
		return true;
	}
	/* If ours has been saved over in turn, that is the latest version, and stays. */
	if (is_as_seen(to, &ours))
		os_rename_exchange(from.folder, from.name, to.folder, to.name);
	errno = ESTALE;
	return false;
}

bool displace_by_deleting(struct name_at where, const struct stat *seen, uint32_t salt)
{
	const struct tempfile_name name = tempfile_name_for(where.name, ~salt);
	const struct name_at away = { where.folder, name.text };
	if (!rename_to_free(where, away))
		return errno != ENOENT && unlinkat(where.folder, where.name, 0) == 0;
	if (is_as_seen(away, seen))
		return unlinkat(away.folder, away.name, 0) == 0;
	if (!rename_to_free(away, where) && errno == EEXIST)
		unlinkat(away.folder, away.name, 0);
	errno = ESTALE;
	return false;
}
