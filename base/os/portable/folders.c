#include "base/os/folders.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include "base/status.h"

#ifdef O_SEARCH
const int OS_LOOKUP_ONLY = O_SEARCH;
#else
const int OS_LOOKUP_ONLY = O_RDONLY;
#endif

bool os_listing_start(struct os_listing *listing, int fd)
{
	os_listing_free(listing);
	listing->fd = fcntl(fd, F_DUPFD_CLOEXEC, 0);
	listing->state = listing->fd < 0 ? NULL : fdopendir(listing->fd);
	if (!listing->state)
		dr_close(&listing->fd);
	return listing->state;
}

bool os_listing_next(struct os_listing *listing, struct os_name *name)
{
	errno = 0;
	const struct dirent *item = readdir(listing->state);
	*name = (struct os_name){ item ? item->d_name : NULL, OS_NAME_UNKNOWN };
	return item || !errno;
}

void os_listing_free(struct os_listing *listing)
{
	if (listing->state)
		closedir(listing->state);
	listing->state = NULL;
}

/* A new link never replaces anything. Folders take none, and nor does every file system. */
bool os_rename_to_free(int from_fd, const char *from, int to_fd, const char *to)
{
	if (linkat(from_fd, from, to_fd, to, 0) != 0) {
		if (errno == EPERM || errno == EMLINK || errno == ENOSYS || errno == EOPNOTSUPP)
			errno = ENOTSUP;
		return false;
	}
	if (unlinkat(from_fd, from, 0) == 0 || errno == ENOENT)
		return true;
	int number = errno;
	unlinkat(to_fd, to, 0);
	errno = number;
	return false;
}

bool os_rename_exchange(int from_fd, const char *from, int to_fd, const char *to)
{
	errno = ENOTSUP;
	return false;
}

/* POSIX's own locks would go as soon as a scan closed any descriptor of the folder. flock() is not
 * POSIX, but every Unix has it. */
bool os_claim_folder(int fd, enum os_claim claim, uint64_t name_hash)
{
	return flock(fd, (claim == OS_CLAIM_BELOW ? LOCK_SH : LOCK_EX) | LOCK_NB) == 0 ||
	       errno != EWOULDBLOCK;
}
