/* Tells when two paths, perhaps reached through ssh, lead into one tree. */
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/hash.h"
#include "base/os/file_systems.h"
#include "base/os/system.h"
#include "fsscan/disk/root.h"
#include "fsscan/tree/path.h"

uint64_t root_boot_id(void)
{
	char text[256] = "";
	if (!os_read_boot_id(text, sizeof(text)))
		gethostname(text, sizeof(text));
	return hash_bytes(text, sizeof(text), 0);
}

uint64_t root_folder_id(const struct stat *folder, uint64_t boot_id)
{
	return hash_join(hash_join(boot_id, folder->st_dev), folder->st_ino) >> 16 | 1;
}

uint64_t root_id(const struct root *root)
{
	struct stat info;
	if (root->fd < 0 || fstatat(root->fd, root->name, &info, 0) != 0)
		return 0;
	return root_folder_id(&info, root_boot_id());
}

uint64_t root_lasting_id(const struct root *root)
{
	char machine[64];
	DR_AUTO(dr_close) int fd = open("/etc/machine-id", O_RDONLY | O_CLOEXEC);
	ssize_t bytes = fd < 0 ? 0 : read(fd, machine, sizeof(machine));
	return hash_bytes(machine, bytes < 0 ? 0 : (size_t)bytes, os_folder_identity(root->fd));
}

/* As realpath(), but names at the end that do not exist yet stay as they are. */
static char *resolve(const char *path, struct buf *out)
{
	DR_AUTO(dr_free) char *head = strdup(path);
	for (size_t length = strlen(path); head;) {
		head[length] = '\0';
		const char *start = path[0] == '/' ? "/" : ".";
		DR_AUTO(dr_free) char *real = realpath(length ? head : start, NULL);
		if (real)
			return path_join(out, real, path + length + (path[length] == '/'))
			               ? (char *)out->data
			               : NULL;
		if (!length)
			break;
		length = path_parent_length(head);
	}
	return NULL;
}

static bool admits_folder(const struct filter *filter, char *path)
{
	for (char *slash = strchr(path, '/'); slash; slash = strchr(slash + 1, '/')) {
		*slash = '\0';
		if (!filter_admits(filter, path, true))
			return false;
		*slash = '/';
	}
	return filter_admits(filter, path, true);
}

bool root_lies_within(const char *jail, const char *path, uint64_t id, const struct filter *filter)
{
	DR_AUTO(buf_free) struct buf joined = { 0 };
	DR_AUTO(buf_free) struct buf resolved = { 0 };
	const char *whole = path_join(&joined, jail ? jail : "", path);
	char *real = whole ? resolve(whole, &resolved) : NULL;
	uint64_t boot_id = root_boot_id();
	for (char *slash = real; slash && slash[1]; slash = strchr(slash + 1, '/')) {
		struct stat info;
		*slash = '\0';
		bool found = stat(slash == real ? "/" : real, &info) == 0 &&
		             root_folder_id(&info, boot_id) == id;
		*slash = '/';
		if (found)
			return !filter || admits_folder(filter, slash + 1);
	}
	return false;
}
