#include "fsscan/disk/root.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/os/folders.h"
#include "fsscan/tree/path.h"

#define FOLDER_FLAGS (OS_LOOKUP_ONLY | O_DIRECTORY | O_CLOEXEC)

enum {
	MOST_SYMLINKS = 40 /* as in Linux */
};

void root_free(struct root *root)
{
	root_unlock(root);
	routes_free(&root->routes);
	dr_close(&root->fd);
	dr_free(&root->name);
}

/* Follows symlinks one at a time, and fails with EPERM at one that another user has made. */
static int open_doubting(int folder, const char *name, unsigned *links_left)
{
	char target[PATH_MAX];
	struct stat info;
	int fd = openat(folder, name, FOLDER_FLAGS | O_NOFOLLOW);
	int number = errno;
	ssize_t length = fd < 0 ? readlinkat(folder, name, target, sizeof(target) - 1) : -1;
	errno = number;
	if (length < 0 || fstatat(folder, name, &info, AT_SYMLINK_NOFOLLOW) != 0)
		return fd;
	errno = *links_left ? EPERM : ELOOP;
	if (!S_ISLNK(info.st_mode) || (info.st_uid && info.st_uid != geteuid()) || !(*links_left)--)
		return -1;

	target[length] = '\0';
	fd = openat(folder, target[0] == '/' ? "/" : ".", FOLDER_FLAGS);
	char *rest;
	for (name = strtok_r(target, "/", &rest); name && fd >= 0;
	     name = strtok_r(NULL, "/", &rest)) {
		DR_AUTO(dr_close) int above = fd;
		fd = open_doubting(above, name, links_left);
	}
	return fd;
}

static int open_inner(const struct root *root, const char *name, bool jailed)
{
	return root->doubts_links && !jailed
	               ? open_doubting(root->fd, name, &(unsigned){ MOST_SYMLINKS })
	               : openat(root->fd, name, FOLDER_FLAGS | (jailed ? O_NOFOLLOW : 0));
}

/* Opens the folder `name` in the root's, in its place. */
static void enter(struct root *root, const char *name, bool jailed, bool create, bool *created)
{
	int next = open_inner(root, name, jailed);
	*created = false;
	if (next < 0 && errno == ENOENT && create) {
		*created = mkdirat(root->fd, name, 0777) == 0;
		if (*created || errno == EEXIST)
			next = open_inner(root, name, jailed);
	}
	dr_close(&root->fd);
	root->fd = next;
}

/* Opens the folder that holds the last name of `path`, and keeps that name, which is "." if
 * there is none. Leaves `fd` negative and errno set if it cannot. */
static dr_status open_parent(struct root *root, const char *jail, const char *path, bool create,
                             struct dr_error *error)
{
	*root = (struct root){ .fd = -1, .doubts_links = root->doubts_links };
	DR_AUTO(dr_free) char *names = strdup(path);
	if (!names)
		return DR_NO_MEMORY;
	const char *start = path[0] == '/' ? "/" : ".";
	root->fd = open(jail ? jail : start, FOLDER_FLAGS);

	const char *last = NULL;
	char *rest;
	for (char *name = strtok_r(names, "/", &rest); name; name = strtok_r(NULL, "/", &rest)) {
		if (jail && strcmp(name, "..") == 0)
			return dr_fail(
				error, DR_UNUSABLE, path,
				"the server is confined to one folder; use a path without '..'");
		if (last && root->fd >= 0)
			enter(root, last, jail, create, &root->created);
		last = name;
	}
	int number = errno;
	root->created = root->created && last && strcmp(last, ".") == 0;
	root->name = strdup(last ? last : ".");
	errno = number;
	return root->name ? DR_OK : DR_NO_MEMORY;
}

static dr_status rename_root(struct root *root, const char *name)
{
	int number = errno;
	free(root->name);
	root->name = strdup(name);
	errno = number;
	return root->name ? DR_OK : DR_NO_MEMORY;
}

/* A symlink that the user names is followed, unless in a jail. */
static bool look(const struct root *root, const char *jail, struct stat *info)
{
	return root->fd >= 0 &&
	       fstatat(root->fd, root->name, info, jail ? AT_SYMLINK_NOFOLLOW : 0) == 0;
}

static dr_status enter_root(struct root *root, const char *jail, bool create)
{
	bool created = false;
	if (root->fd >= 0)
		enter(root, root->name, jail, create, &created);
	root->created |= created;
	root->entered = true;
	return rename_root(root, ".");
}

dr_status root_open_source(struct root *root, const char *jail, const char *path,
                           struct dr_error *error)
{
	struct stat info;
	dr_status status = open_parent(root, jail, path, false, error);
	if (status != DR_OK)
		return status;
	if (!look(root, jail, &info))
		return dr_fail_errno(error, DR_UNUSABLE, path, "cannot open the source");
	if (S_ISLNK(info.st_mode))
		return dr_fail(error, DR_UNUSABLE, path,
		               "is a symlink, which a confined server never follows");

	root->follows = !jail && !S_ISDIR(info.st_mode);
	if (S_ISDIR(info.st_mode))
		status = enter_root(root, jail, false);
	if (status == DR_OK && root->fd < 0)
		return dr_fail_errno(error, DR_UNUSABLE, path, "cannot open the source");
	return status;
}

dr_status root_open_folder(struct root *root, const char *jail, const char *path,
                           struct dr_error *error)
{
	dr_status status = open_parent(root, jail, path, false, error);
	if (status == DR_OK)
		status = enter_root(root, jail, false);
	return status == DR_OK && root->fd < 0
	               ? dr_fail_errno(error, DR_UNUSABLE, path, "cannot open the folder")
	               : status;
}

/* A file may take the place of a file or a symlink, but not of a device or a folder. */
static dr_status check_file_destination(const struct root *root, const char *path,
                                        struct dr_error *error)
{
	struct stat info;
	if (fstatat(root->fd, root->name, &info, AT_SYMLINK_NOFOLLOW) != 0)
		return errno == ENOENT ? DR_OK
		                       : dr_fail_errno(error, DR_UNUSABLE, path,
		                                       "cannot open the destination");
	if (S_ISREG(info.st_mode) || S_ISLNK(info.st_mode))
		return DR_OK;
	return dr_fail(error, DR_UNUSABLE, path, "'%s' is there already, and is not a file",
	               root->name);
}

dr_status root_open_destination(struct root *root, const char *jail, const char *path,
                                const char *file_name, bool create, struct dr_error *error)
{
	struct stat info;
	dr_status status = open_parent(root, jail, path, create, error);
	bool names_folder = !file_name || (*path && path[strlen(path) - 1] == '/');
	if (status == DR_OK &&
	    (names_folder || (look(root, jail, &info) && S_ISDIR(info.st_mode)))) {
		status = enter_root(root, jail, create);
		if (status == DR_OK && file_name)
			status = rename_root(root, file_name);
	}
	if (status != DR_OK || (root->fd < 0 && errno == ENOENT && !create))
		return status;
	if (root->fd < 0)
		return dr_fail_errno(error, DR_UNUSABLE, path, "cannot open the destination");
	return file_name ? check_file_destination(root, path, error) : DR_OK;
}

static size_t count_missing_folders(const char *jail, const char *path)
{
	DR_AUTO(dr_free) char *head = strdup(path);
	size_t count = 0;
	for (size_t length = head ? strlen(head) : 0; length; length = path_parent_length(head)) {
		DR_AUTO(root_free) struct root folder = ROOT_NONE;
		head[length] = '\0';
		if (root_open_folder(&folder, jail, head, &(struct dr_error){ 0 }) == DR_OK ||
		    errno != ENOENT)
			break;
		count += path_is_valid(path_name(head)) && *path_name(head);
	}
	return count;
}

/* As in rsync, a lone entry replaces whatever has the name. A device is surely not meant. */
static dr_status name_lone_entry(struct root *root, const char *path, const struct stat *found,
                                 const struct root_target *target, struct dr_error *error)
{
	if (found && (target->lone_is_folder || S_ISCHR(found->st_mode) || S_ISBLK(found->st_mode)))
		return dr_fail(error, DR_UNUSABLE, path, "is there already, and is not a %s",
		               target->lone_is_folder ? "folder" : "file");
	dr_status status = routes_rename(&root->routes, target->lone_name, root->name);
	return status == DR_OK ? rename_root(root, ".") : status;
}

dr_status root_open_target(struct root *root, const char *jail, const char *path,
                           struct root_target *target, struct dr_error *error)
{
	struct stat info;
	target->missing_count = count_missing_folders(jail, path);
	dr_status status =
		open_parent(root, jail, path, target->creates && target->creates_all, error);
	if (status != DR_OK)
		return status;
	bool exists = look(root, jail, &info);
	bool is_foreseen = !exists && errno == ENOENT && !target->creates;
	if (target->lone_name && *path_name(path) && !(exists && S_ISDIR(info.st_mode))) {
		target->missing_count -= target->missing_count > 0;
		root->created = false;
		if (root->fd < 0 && !(is_foreseen && target->creates_all))
			return dr_fail_errno(error, DR_UNUSABLE, path, "cannot open its folder");
		return name_lone_entry(root, path, exists ? &info : NULL, target, error);
	}
	status = enter_root(root, jail, target->creates);
	if (status != DR_OK || root->fd >= 0 || is_foreseen)
		return status;
	if (errno == EPERM && root->doubts_links)
		return dr_fail(
			error, DR_UNUSABLE, path,
			"leads through another user's symlink; --insecure-links allows that");
	return exists || errno == ENOTDIR
	               ? dr_fail_errno(error, DR_UNUSABLE, path, "cannot open the destination")
	               : dr_fail_errno(error, DR_DISK, path, "cannot make the destination");
}
