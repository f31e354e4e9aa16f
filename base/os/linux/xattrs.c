#include "base/os/xattrs.h"

#include <limits.h>
#include <stdio.h>
#include <sys/xattr.h>

#define ACCESS_ACL "system.posix_acl_access"

const bool OS_HAS_XATTRS = true;

struct path {
	char text[32 + PATH_MAX];
};

/* The calls have no *at() forms, and symlinks and devices must not be opened, so the folder's
 * descriptor is reached through /proc. */
static const char *path_to(struct path *path, int folder_fd, const char *name)
{
	(void)snprintf(path->text, sizeof(path->text), "/proc/self/fd/%d/%s", folder_fd, name);
	return path->text;
}

ssize_t os_xattr_list(int folder_fd, const char *name, bool follow, char *out)
{
	struct path path;
	return (follow ? listxattr : llistxattr)(path_to(&path, folder_fd, name), out,
	                                         OS_XATTR_MOST_BYTES);
}

ssize_t os_xattr_get(int folder_fd, const char *name, bool follow, const char *key, void *out)
{
	struct path path;
	return (follow ? getxattr : lgetxattr)(path_to(&path, folder_fd, name), key, out,
	                                       OS_XATTR_MOST_BYTES);
}

bool os_xattr_set(int folder_fd, const char *name, const char *key, const void *value, size_t bytes)
{
	struct path path;
	return lsetxattr(path_to(&path, folder_fd, name), key, value, bytes, 0) == 0;
}

bool os_xattr_remove(int folder_fd, const char *name, const char *key)
{
	struct path path;
	return lremovexattr(path_to(&path, folder_fd, name), key) == 0;
}

ssize_t os_acl_get(const char *path, void *out)
{
	return getxattr(path, ACCESS_ACL, out, OS_XATTR_MOST_BYTES);
}

bool os_acl_set(int fd, const void *acl, size_t bytes)
{
	return fsetxattr(fd, ACCESS_ACL, acl, bytes, 0) == 0;
}

bool os_acl_remove(int fd)
{
	return fremovexattr(fd, ACCESS_ACL) == 0;
}
