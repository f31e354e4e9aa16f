#include "base/os/file_systems.h"

#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "base/hash.h"

/* A memory card, a share or an image can show an old stamp on new contents, and nothing here tells
 * them from a disk. To read every file is slow, but to miss a change would be worse. */
const bool OS_KNOWS_STAMPS = false;

enum os_stamps os_stamps_at(int fd)
{
	return OS_STAMPS_DOUBTFUL;
}

uint32_t os_time_step_ns(int fd)
{
	return 0;
}

bool os_flush_file_system(int fd)
{
	sync();
	return true;
}

/* sync() need not wait for the disk, and reports nothing. */
bool os_file_system_flush_is_reliable(int fd)
{
	return false;
}

uint64_t os_folder_identity(int fd)
{
	struct stat folder;
	struct statvfs system;
	return fstat(fd, &folder) == 0 && fstatvfs(fd, &system) == 0
	               ? hash_join(system.f_fsid, folder.st_ino)
	               : 0;
}
