#include "fsscan/disk/file_system.h"

#include <fcntl.h>
#include <linux/magic.h>
#include <sys/param.h>
#include <sys/statfs.h>
#include <sys/statvfs.h>

/* The headers of older kernels lack these. */
#define BCACHEFS_TYPE 0xca451a4eU
#define JFS_TYPE 0x3153464aU
#define ZFS_TYPE 0x2fc12fc1U

enum {
	/* With its option xino, an overlay numbers the file systems of its layers in an inode
	 * number's top bits. The upper layer's has the number 0. */
	OVERLAY_INODE_BITS = 48,
};

static enum file_system_kind kind_of(const struct statfs *system)
{
	switch ((uint32_t)system->f_type) {
	case BCACHEFS_TYPE:
	case BTRFS_SUPER_MAGIC:
	case EXT4_SUPER_MAGIC: /* ext2 and ext3 share it */
	case F2FS_SUPER_MAGIC:
	case JFS_TYPE:
	case NILFS_SUPER_MAGIC:
	case RAMFS_MAGIC:
	case TMPFS_MAGIC:
	case XFS_SUPER_MAGIC:
	case ZFS_TYPE:
		return FILE_SYSTEM_NATIVE;
	case OVERLAYFS_SUPER_MAGIC:
		/* One that is read-only may have no upper layer, and be all images. */
		return system->f_flags & ST_RDONLY ? FILE_SYSTEM_OTHER : FILE_SYSTEM_OVERLAY;
	default:
		return FILE_SYSTEM_OTHER;
	}
}

/* That of the file system that holds `fd`, provided that it is on `device`. */
static enum file_system_kind kind_at(int fd, dev_t device)
{
	struct stat info;
	struct statfs system;
	bool found = fstat(fd, &info) == 0 && info.st_dev == device && fstatfs(fd, &system) == 0;
	return found ? kind_of(&system) : FILE_SYSTEM_OTHER;
}

/* A ctime without a fraction is what the builders of ext4 and btrfs images write, and two such
 * images agree in inode numbers too. */
static bool is_stamp_true(enum file_system_kind kind, const struct stat *file)
{
	return file->st_ctim.tv_nsec &&
	       (kind == FILE_SYSTEM_NATIVE ||
	        (kind == FILE_SYSTEM_OVERLAY && !((uint64_t)file->st_ino >> OVERLAY_INODE_BITS)));
}

bool file_system_keeps_stamps(int folder_fd, const struct stat *file)
{
	return is_stamp_true(kind_at(folder_fd, file->st_dev), file);
}

/* An overlay gives a file its folder's device only if the layers share one file system, or under
 * xino. Nothing tells which layer any other file comes from. */
static enum file_system_kind find_kind(struct walker *walker, const char *path, dev_t device)
{
	struct name_at where;
	enum file_system_kind kind = walker_find(walker, path, &where)
	                                     ? kind_at(where.folder, device)
	                                     : FILE_SYSTEM_OTHER;
	if (kind != FILE_SYSTEM_OTHER)
		return kind;
	DR_AUTO(dr_close) int fd = walker_open(walker, path, O_PATH);
	return kind_at(fd, device) == FILE_SYSTEM_NATIVE ? FILE_SYSTEM_NATIVE : FILE_SYSTEM_OTHER;
}

bool file_systems_keep_stamps(struct file_systems *systems, struct walker *walker, const char *path,
                              const struct stat *file)
{
	for (size_t i = 0; i < MIN(systems->met_count, (size_t)FILE_SYSTEMS_MOST_KNOWN); i++)
		if (systems->known[i].device == file->st_dev)
			return is_stamp_true(systems->known[i].kind, file);

	struct file_system met = { file->st_dev, find_kind(walker, path, file->st_dev) };
	systems->known[systems->met_count++ % FILE_SYSTEMS_MOST_KNOWN] = met;
	return is_stamp_true(met.kind, file);
}
