/* Extended attributes, and POSIX ACLs, which Linux keeps as two of them. Every call sets errno when
 * it fails: to ENODATA if there is no such attribute, and ENOTSUP if the file system has none. */
#pragma once

#include <stdbool.h>
#include <sys/types.h>

enum {
	OS_XATTR_MOST_BYTES = 64 << 10 /* of one value, and of the list of names */
};

/* False in the portable build. The four calls below then fail with ENOSYS, so that an entry never
 * seems to have no attributes. */
extern const bool OS_HAS_XATTRS;

/* These act on the entry `name` in a folder, and do not open it. `out` has OS_XATTR_MOST_BYTES.
 * The list is of names that each end in a NUL. */
ssize_t os_xattr_list(int folder_fd, const char *name, bool follow, char *out);
ssize_t os_xattr_get(int folder_fd, const char *name, bool follow, const char *key, void *out);
bool os_xattr_set(int folder_fd, const char *name, const char *key, const void *value,
                  size_t bytes);
bool os_xattr_remove(int folder_fd, const char *name, const char *key);

/* A file's access ACL, as opaque bytes. Portable: ENOTSUP. */
ssize_t os_acl_get(const char *path, void *out);
bool os_acl_set(int fd, const void *acl, size_t bytes);
bool os_acl_remove(int fd);
