#include "base/os/files.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static int unsupported(void)
{
	errno = ENOTSUP;
	return -1;
}

int os_create_temporary(char *path_template)
{
	int fd = mkstemp(path_template);
	if (fd >= 0)
		(void)fcntl(fd, F_SETFD, FD_CLOEXEC);
	return fd;
}

int os_create_nameless(const char *folder)
{
	return unsupported();
}

int os_create_nameable(const char *folder, mode_t mode)
{
	return unsupported();
}

bool os_give_name(int fd, const char *path)
{
	return unsupported() == 0;
}

int os_create_in_memory(const char *label)
{
	FILE *file = tmpfile();
	if (!file)
		return -1;
	int fd = fcntl(fileno(file), F_DUPFD_CLOEXEC, 0);
	int number = errno;
	(void)fclose(file);
	errno = number;
	return fd;
}

int os_hold_file(int folder_fd, const char *name)
{
	return unsupported();
}

off_t os_skip_hole(int fd, off_t offset)
{
	return offset;
}

void os_start_write_back(int fd, off_t offset)
{
}

bool os_flush_file(int fd)
{
#ifdef F_FULLFSYNC
	/* On macOS, fsync() leaves the data in the drive's cache. Not every file system has this.
	 */
	if (fcntl(fd, F_FULLFSYNC) == 0)
		return true;
	if (errno == EIO || errno == ENOSPC || errno == EDQUOT)
		return false;
#endif
	return fsync(fd) == 0;
}

off_t os_skip_data(int fd, off_t offset)
{
	errno = ENOTSUP;
	return -1;
}

ssize_t os_copy_range(int from_fd, uint64_t from_offset, int to_fd, uint64_t to_offset,
                      size_t bytes)
{
	return unsupported();
}

bool os_shares_blocks(int fd)
{
	return false;
}

int64_t os_lease_break_s(void)
{
	return 0;
}
