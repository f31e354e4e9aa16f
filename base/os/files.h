/* What POSIX lacks for single files. Every call sets errno when it fails, and every descriptor is
 * closed on exec.
 *
 * Each header in this folder is implemented twice, in linux/ and in portable/. Meson picks one. */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

/* As mkstemp(). */
int os_create_temporary(char *path_template);

/* Creates a private file without a name in `folder`, for reading and writing. Not every file
 * system can. Portable: ENOTSUP. */
int os_create_nameless(const char *folder);

/* The same, but for writing, and os_give_name() can link it into that file system later. */
int os_create_nameable(const char *folder, mode_t mode);
bool os_give_name(int fd, const char *path);

/* Creates a small scratch file, in memory if possible. `label` shows only in debugging tools. */
int os_create_in_memory(const char *label);

/* Returns a descriptor that only keeps a file's blocks from being freed. Portable: ENOTSUP. */
int os_hold_file(int folder_fd, const char *name);

/* The first offset from `offset` on that may not lie in a hole, or the file's size if there is
 * none. Negative on failure. Portable: `offset`. */
off_t os_skip_hole(int fd, off_t offset);
/* The same for data: where the next hole starts, or the file ends. Portable: negative. */
off_t os_skip_data(int fd, off_t offset);

/* Sends what was written from `offset` on to the disk, without waiting. Portable: does nothing. */
void os_start_write_back(int fd, off_t offset);

/* As fsync(), but also through the drive's cache where that takes a call of its own. */
bool os_flush_file(int fd);

/* Copies up to `bytes` without passing them through this process, and shares blocks where the file
 * system can. Returns how many, 0 at the end of the source, or -1. Neither descriptor's position
 * moves. Portable: ENOTSUP. */
ssize_t os_copy_range(int from_fd, uint64_t from_offset, int to_fd, uint64_t to_offset,
                      size_t bytes);

/* Whether the file system of `fd` is of a kind on which os_copy_range() can share blocks, or copy
 * on the server. Portable: false. */
bool os_shares_blocks(int fd);

/* How long the kernel lets a program keep a lease that another wants broken. 0 if unknown. */
int64_t os_lease_break_s(void);

/* A device number with the major in the high 32 bits and the minor in the low, and back. */
uint64_t os_device_pack(dev_t device);
dev_t os_device_unpack(uint64_t packed);
