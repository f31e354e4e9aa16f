#include "base/os/files.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/status.h"

int os_create_temporary(char *path_template)
{
	return mkostemp(path_template, O_CLOEXEC);
}

int os_create_nameless(const char *folder)
{
	return open(folder, O_TMPFILE | O_RDWR | O_CLOEXEC, 0600);
}

/* Naming it later takes /proc. */
int os_create_nameable(const char *folder, mode_t mode)
{
	if (access("/proc/self/fd", X_OK) != 0)
		return -1;
	return open(folder, O_TMPFILE | O_WRONLY | O_CLOEXEC, mode);
}

bool os_give_name(int fd, const char *path)
{
	char source[32];
	(void)snprintf(source, sizeof(source), "/proc/self/fd/%d", fd);
	return linkat(AT_FDCWD, source, AT_FDCWD, path, AT_SYMLINK_FOLLOW) == 0;
}

int os_create_in_memory(const char *label)
{
	return memfd_create(label, MFD_CLOEXEC);
}

int os_hold_file(int folder_fd, const char *name)
{
	return openat(folder_fd, name, O_PATH | O_NOFOLLOW | O_CLOEXEC);
}

off_t os_skip_hole(int fd, off_t offset)
{
	off_t next_data = lseek(fd, offset, SEEK_DATA);
	return next_data < 0 && errno == ENXIO ? lseek(fd, 0, SEEK_END) : next_data;
}

void os_start_write_back(int fd, off_t offset)
{
	(void)sync_file_range(fd, offset, 0, SYNC_FILE_RANGE_WRITE);
}

bool os_flush_file(int fd)
{
	return fsync(fd) == 0;
}

off_t os_skip_data(int fd, off_t offset)
{
	return lseek(fd, offset, SEEK_HOLE);
}

ssize_t os_copy_range(int from_fd, uint64_t from_offset, int to_fd, uint64_t to_offset,
                      size_t bytes)
{
	off_t from = (off_t)from_offset;
	off_t to = (off_t)to_offset;
	return copy_file_range(from_fd, &from, to_fd, &to, bytes, 0);
}

int64_t os_lease_break_s(void)
{
	char text[12] = "";
	DR_AUTO(dr_close) int fd = open("/proc/sys/fs/lease-break-time", O_RDONLY | O_CLOEXEC);
	return fd >= 0 && read(fd, text, sizeof(text) - 1) > 0 ? strtoll(text, NULL, 10) : 0;
}
