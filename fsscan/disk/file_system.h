/* Tells where a stamp can be believed. That takes an inode number that stays with its file from
 * one mount to the next, and a ctime that the kernel sets at every write. */
#pragma once

#include "base/os/file_systems.h"
#include "fsscan/disk/walker.h"

/* Whether the stamp of `file`, which lies in the folder `folder_fd`, may be cached. It makes two
 * system calls, and is false of a file that is mounted there from another device. */
bool file_system_keeps_stamps(int folder_fd, const struct stat *file);

enum {
	FILE_SYSTEMS_MOST_KNOWN = 16
};

/* The devices that one thread has met last. A zeroed one knows none. */
struct file_systems {
	struct file_system {
		dev_t device;
		enum os_stamps stamps;
	} known[FILE_SYSTEMS_MOST_KNOWN];
	size_t met_count;
};

/* The same for the file at `path`, wherever it is mounted from or linked to. It makes system calls
 * only for a device that is not known. */
bool file_systems_keep_stamps(struct file_systems *systems, struct walker *walker, const char *path,
                              const struct stat *file);

/* Whether `name` might lead to an entry of the folder that is spelt otherwise, as where letter case
 * or Unicode form is ignored. Only a listing can then tell whether there is one of just that name.
 */
bool file_system_may_respell(int folder_fd, const char *name);
