#include "fsscan/disk/file_system.h"

#include <fcntl.h>
#include <string.h>
#include <sys/param.h>

#include "base/os/folders.h"
#include "fsscan/tree/path.h"

enum {
	/* With its option xino, an overlay numbers the file systems of its layers in an inode
	 * number's top bits. The upper layer's has the number 0. */
	OVERLAY_INODE_BITS = 48,

	CASE_BIT = 'a' ^ 'A',
};

/* Those of the file system that holds `fd`, provided that it is on `device`. */
static enum os_stamps stamps_at(int fd, dev_t device)
{
	struct stat info;
	return fstat(fd, &info) == 0 && info.st_dev == device ? os_stamps_at(fd)
	                                                      : OS_STAMPS_DOUBTFUL;
}

/* A ctime without a fraction is what the builders of ext4 and btrfs images write, and two such
 * images agree in inode numbers too. */
static bool is_stamp_true(enum os_stamps stamps, const struct stat *file)
{
	return file->st_ctim.tv_nsec &&
	       (stamps == OS_STAMPS_TRUE ||
	        (stamps == OS_STAMPS_OVERLAY && !((uint64_t)file->st_ino >> OVERLAY_INODE_BITS)));
}

bool file_system_keeps_stamps(int folder_fd, const struct stat *file)
{
	return is_stamp_true(stamps_at(folder_fd, file->st_dev), file);
}

/* An overlay gives a file its folder's device only if the layers share one file system, or under
 * xino. Nothing tells which layer any other file comes from. */
static enum os_stamps find_stamps(struct walker *walker, const char *path, dev_t device)
{
	struct name_at where;
	enum os_stamps stamps = walker_find(walker, path, &where) ? stamps_at(where.folder, device)
	                                                          : OS_STAMPS_DOUBTFUL;
	if (stamps != OS_STAMPS_DOUBTFUL)
		return stamps;
	DR_AUTO(dr_close) int fd = walker_open(walker, path, OS_LOOKUP_ONLY);
	return stamps_at(fd, device) == OS_STAMPS_TRUE ? OS_STAMPS_TRUE : OS_STAMPS_DOUBTFUL;
}

bool file_systems_keep_stamps(struct file_systems *systems, struct walker *walker, const char *path,
                              const struct stat *file)
{
	for (size_t i = 0; i < MIN(systems->met_count, (size_t)FILE_SYSTEMS_MOST_KNOWN); i++)
		if (systems->known[i].device == file->st_dev)
			return is_stamp_true(systems->known[i].stamps, file);

	struct file_system met = { file->st_dev, find_stamps(walker, path, file->st_dev) };
	systems->known[systems->met_count++ % FILE_SYSTEMS_MOST_KNOWN] = met;
	return is_stamp_true(met.stamps, file);
}

bool file_system_may_respell(int folder_fd, const char *name)
{
	char other[PATH_MOST_NAME_BYTES + 1] = "";
	struct stat info;
	if (strlen(name) >= sizeof(other) ||
	    fstatat(folder_fd, name, &info, AT_SYMLINK_NOFOLLOW) != 0)
		return false;
	bool has_letters = false;
	for (size_t i = 0; name[i]; i++) {
		const unsigned byte = (uint8_t)name[i];
		const bool is_letter = (byte | CASE_BIT) >= 'a' && (byte | CASE_BIT) <= 'z';
		if (byte > INT8_MAX)
			return true;
		has_letters |= is_letter;
		other[i] = (char)(is_letter ? byte ^ CASE_BIT : byte);
	}
	return has_letters && fstatat(folder_fd, other, &info, AT_SYMLINK_NOFOLLOW) == 0;
}
