#include "fsscan/disk/io.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "base/os/file_systems.h"
#include "base/os/files.h"
#include "base/os/system.h"

bool io_read_at(int fd, void *data, size_t bytes, uint64_t offset)
{
	for (size_t done = 0; done < bytes;) {
		ssize_t got = pread(fd, (char *)data + done, bytes - done, (off_t)(offset + done));
		if (got == 0)
			errno = ENODATA;
		if (got > 0)
			done += (size_t)got;
		else if (errno != EINTR)
			return false;
	}
	return true;
}

bool io_read_sparse_at(int fd, void *data, size_t bytes, uint64_t offset)
{
	if (os_skip_hole(fd, (off_t)offset) < (off_t)(offset + bytes))
		return io_read_at(fd, data, bytes, offset);
	memset(data, 0, bytes);
	return true;
}

bool io_write_at(int fd, const void *data, size_t bytes, uint64_t offset)
{
	for (size_t done = 0; done < bytes;) {
		ssize_t put =
			pwrite(fd, (const char *)data + done, bytes - done, (off_t)(offset + done));
		if (put == 0)
			errno = ENOSPC;
		if (put > 0)
			done += (size_t)put;
		else if (errno != EINTR)
			return false;
	}
	return true;
}

/* Not EROFS, with which ext4 says that it has given up after an error. */
static bool is_flushed(bool succeeded)
{
	return succeeded || errno == EINVAL || errno == ENOTSUP;
}

bool io_flush(int fd)
{
	return is_flushed(os_flush_file(fd));
}

bool io_flush_file_system(int fd)
{
	return is_flushed(os_flush_file_system(fd));
}

dr_status io_fail_reading(struct dr_error *error, const char *path, const char *action)
{
	char text[128];
	switch (errno) {
	case ENOENT:
		return dr_fail(error, DR_VANISHED, path, "vanished while it was being read");
	case ENODATA:
		return dr_fail(error, DR_PARTIAL, path, "shrank while it was being read");
	case EIO:
		return dr_fail(error, DR_PARTIAL, path, "%s: %s", action,
		               os_error_text(EIO, text, sizeof(text)));
	case EMFILE:
	case ENFILE:
		return dr_fail_errno(error, DR_LIMIT, path, action);
	default:
		return dr_fail_errno(error, DR_PARTIAL, path, action);
	}
}
