#include "base/os/file_systems.h"

#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/statfs.h>
#include <sys/statvfs.h>
#include <sys/syscall.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "base/os/files.h"

#include "base/hash.h"

enum trait {
	TRUE_STAMPS = 1 << 0,
	OVERLAY = 1 << 1,
	RELIABLE_SYNCFS = 1 << 2,
	SHARES_BLOCKS = 1 << 3,   /* or copies on the server */
	LASTING_ID = 1 << 4,      /* its f_fsid does not depend on the device's number */
	FLEETING_INODES = 1 << 5, /* they are numbered anew at each mount */
};

struct kind {
	uint32_t magic;
	unsigned traits;
	uint32_t time_step_ns;
};

/* The numbers are those of statfs(2). They never change, and older headers lack many. */
static const struct kind kinds[] = {
	{ 0xef53, TRUE_STAMPS | RELIABLE_SYNCFS | LASTING_ID, 0 },        /* ext2, ext3, ext4 */
	{ 0x58465342, TRUE_STAMPS | RELIABLE_SYNCFS | SHARES_BLOCKS, 0 }, /* XFS */
	{ 0x9123683e, TRUE_STAMPS | LASTING_ID | RELIABLE_SYNCFS | SHARES_BLOCKS, 0 }, /* btrfs */
	{ 0xf2f52010, TRUE_STAMPS | RELIABLE_SYNCFS, 0 },                              /* F2FS */
	{ 0x01021994, TRUE_STAMPS | RELIABLE_SYNCFS, 0 },                              /* tmpfs */
	{ 0xca451a4e, TRUE_STAMPS | SHARES_BLOCKS, 0 },              /* bcachefs */
	{ 0x2fc12fc1, TRUE_STAMPS | LASTING_ID | SHARES_BLOCKS, 0 }, /* ZFS */
	{ 0x3153464a, TRUE_STAMPS, 0 },                              /* JFS */
	{ 0x3434, TRUE_STAMPS, 0 },                                  /* NILFS */
	{ 0x858458f6, TRUE_STAMPS, 0 },                              /* ramfs */
	{ 0x794c7630, OVERLAY, 0 },                                  /* overlayfs */
	{ 0x6969, SHARES_BLOCKS, 0 },                                /* NFS */
	{ 0xff534d42, SHARES_BLOCKS, 100 },                          /* CIFS */
	{ 0xfe534d42, SHARES_BLOCKS, 100 },                          /* SMB2 */
	{ 0x5346544e, 0, 100 },                                      /* NTFS */
	{ 0x7366746e, 0, 100 },                                      /* NTFS3 */
	{ 0x2011bab0, FLEETING_INODES, 10000000 },                   /* exFAT */
	{ 0x4d44, FLEETING_INODES, 2000000000 },                     /* FAT */
};

const bool OS_KNOWS_STAMPS = true;

static struct kind kind_at(int fd)
{
	struct statfs system;
	if (fstatfs(fd, &system) != 0)
		return (struct kind){ .time_step_ns = 1 }; /* so that no change of time is missed */
	for (size_t i = 0; i < sizeof(kinds) / sizeof(*kinds); i++) {
		/* An overlay that is read-only may have no upper layer, and be all images. */
		if (kinds[i].magic == (uint32_t)system.f_type &&
		    !(kinds[i].traits & OVERLAY && system.f_flags & ST_RDONLY))
			return kinds[i];
	}
	return (struct kind){ 0 };
}

enum os_stamps os_stamps_at(int fd)
{
	unsigned traits = kind_at(fd).traits;
	if (traits & OVERLAY)
		return OS_STAMPS_OVERLAY;
	return traits & TRUE_STAMPS ? OS_STAMPS_TRUE : OS_STAMPS_DOUBTFUL;
}

uint32_t os_time_step_ns(int fd)
{
	return kind_at(fd).time_step_ns;
}

bool os_shares_blocks(int fd)
{
	return kind_at(fd).traits & SHARES_BLOCKS;
}

bool os_flush_file_system(int fd)
{
	return syncfs(fd) == 0;
}

/* It does from Linux 5.8 on. */
static bool kernel_reports_to_syncfs(void)
{
	struct utsname system;
	if (uname(&system) != 0)
		return false;
	char *rest;
	long major = strtol(system.release, &rest, 10);
	return major > 5 || (major == 5 && *rest && strtol(rest + 1, NULL, 10) >= 8);
}

bool os_file_system_flush_is_reliable(int fd)
{
	return kind_at(fd).traits & RELIABLE_SYNCFS && kernel_reports_to_syncfs();
}

/* When the entry was made, in nanoseconds, or 0. Not every C library declares statx(). */
static uint64_t birth_of(int fd)
{
	const uint32_t birth_mask = 0x800;
	struct {
		uint32_t mask, before[19];
		int64_t birth_s;
		uint32_t birth_ns, after[41];
	} info = { 0 };
	_Static_assert(sizeof(info) == 256, "the size of struct statx");
	return syscall(SYS_statx, fd, "", AT_EMPTY_PATH, birth_mask, &info) == 0 &&
	                       info.mask & birth_mask
	               ? (uint64_t)info.birth_s * 1000000000 + info.birth_ns
	               : 0;
}

uint64_t os_folder_identity(int fd)
{
	struct stat folder;
	struct statfs system;
	if (fstat(fd, &folder) != 0 || fstatfs(fd, &system) != 0)
		return 0;
	const unsigned traits = kind_at(fd).traits;
	const uint64_t birth = birth_of(fd);
	const uint64_t identity =
		hash_join(birth, birth && traits & FLEETING_INODES ? 0 : folder.st_ino);
	return birth && !(traits & LASTING_ID)
	               ? identity
	               : hash_bytes(&system.f_fsid, sizeof(system.f_fsid), identity);
}
