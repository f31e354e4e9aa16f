#include "base/os/xattrs.h"

#include <errno.h>

const bool OS_HAS_XATTRS = false;

static int fail_with(int number)
{
	errno = number;
	return -1;
}

ssize_t os_xattr_list(int folder_fd, const char *name, bool follow, char *out)
{
	return fail_with(ENOSYS);
}

ssize_t os_xattr_get(int folder_fd, const char *name, bool follow, const char *key, void *out)
{
	return fail_with(ENOSYS);
}

bool os_xattr_set(int folder_fd, const char *name, const char *key, const void *value, size_t bytes)
{
	return fail_with(ENOSYS) == 0;
}

bool os_xattr_remove(int folder_fd, const char *name, const char *key)
{
	return fail_with(ENOSYS) == 0;
}

ssize_t os_acl_get(const char *path, void *out)
{
	return fail_with(ENOTSUP);
}

bool os_acl_set(int fd, const void *acl, size_t bytes)
{
	return fail_with(ENOTSUP) == 0;
}

bool os_acl_remove(int fd)
{
	return fail_with(ENOTSUP) == 0;
}
