/* What the file system that holds a descriptor can be relied on for. POSIX cannot tell one file
 * system from another, so the portable build relies on none. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* A stamp is true if the inode number stays with its file from one mount to the next, and the
 * kernel sets the ctime at every write. */
enum os_stamps {
	OS_STAMPS_DOUBTFUL,
	OS_STAMPS_TRUE,
	OS_STAMPS_OVERLAY, /* those of the upper layer's file system are true */
};

enum os_stamps os_stamps_at(int fd);

/* False if os_stamps_at() doubts them everywhere. */
extern const bool OS_KNOWS_STAMPS;

/* The step in which times of modification are stored, or 0 if the kind of file system does not
 * tell. */
uint32_t os_time_step_ns(int fd);

/* Flushes all of the file system, and sets errno on failure. Only if the second holds does that
 * make every file durable and report every write error since `fd` was opened. */
bool os_flush_file_system(int fd);
bool os_file_system_flush_is_reliable(int fd);

/* Tells an open folder from any other that has had its path: one on another disk, or one that was
 * made anew. It outlasts restarts and remounts where the file system allows. Portable: a new folder
 * that gets the inode number of an old one is taken for that. */
uint64_t os_folder_identity(int fd);
