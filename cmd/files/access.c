#include "cmd/files/access.h"

#include <errno.h>
#include <unistd.h>

#include "base/os/xattrs.h"

enum {
	PERMISSION_BITS = S_IRWXU | S_IRWXG | S_IRWXO,
	MODE_BITS = PERMISSION_BITS | S_ISUID | S_ISGID | S_ISVTX,
};

void access_free(struct access *access)
{
	buf_free(&access->acl);
}

static bool means_no_acl(int error)
{
	return error == ENODATA || error == ENOTSUP;
}

/* With an ACL, the mode's group bits are its mask. Without the ACL they would grant too much. */
static mode_t for_owner_only(mode_t mode)
{
	return mode & S_IRWXU;
}

void access_read(struct access *access, const char *path, const struct stat *about)
{
	*access = (struct access){
		true, about->st_uid, about->st_gid, about->st_mode & MODE_BITS, { 0 }
	};
	uint8_t *acl = buf_extend(&access->acl, OS_XATTR_MOST_BYTES);
	ssize_t bytes = acl ? os_acl_get(path, acl) : -1;
	access->acl.size = bytes < 0 ? 0 : (size_t)bytes;
	if (bytes < 0 && !(acl && means_no_acl(errno)))
		access->mode = for_owner_only(access->mode);
}

void access_make_own(struct access *access)
{
	if (access->owner == geteuid())
		return;
	mode_t withheld = umask(0);
	umask(withheld);
	access->owner = geteuid();
	access->mode &= PERMISSION_BITS & ~withheld;
}

/* Under another group, users move between the group and the others. So both classes get only what
 * both had. */
static mode_t for_another_group(const struct access *access)
{
	mode_t common = access->mode >> 3 & access->mode & S_IRWXO;
	return for_owner_only(access->mode) | (access->acl.size ? 0 : common << 3 | common);
}

/* The new file may have got an ACL from its folder, which the mode would bring into force. */
static bool apply_acl(const struct access *access, int fd)
{
	if (access->acl.size)
		return os_acl_set(fd, access->acl.data, access->acl.size);
	return os_acl_remove(fd) || means_no_acl(errno);
}

void access_apply(const struct access *access, int fd)
{
	if (!access->is_known)
		return;
	bool same_group = fchown(fd, (uid_t)-1, access->group) == 0;
	bool same_owner = fchown(fd, access->owner, (gid_t)-1) == 0;
	mode_t mode = same_group ? access->mode : for_another_group(access);
	if (!same_owner)
		mode &= PERMISSION_BITS;
	(void)fchmod(fd, apply_acl(access, fd) ? mode : for_owner_only(mode));
}
