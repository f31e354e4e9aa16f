#include "base/os/folders.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "base/status.h"

/* musl lacks these, and so does glibc before 2.30. */
#if !defined(__GLIBC__) || (__GLIBC__ == 2 && __GLIBC_MINOR__ < 30)
#undef getdents64
#define getdents64(...) syscall(SYS_getdents64, __VA_ARGS__)
#define renameat2(...) syscall(SYS_renameat2, __VA_ARGS__)
#endif
#ifndef RENAME_NOREPLACE
#define RENAME_NOREPLACE 1
#define RENAME_EXCHANGE 2
#endif

enum {
	BATCH_BYTES = 64 << 10
};

const int OS_LOOKUP_ONLY = O_PATH;

bool os_listing_start(struct os_listing *listing, int fd)
{
	void *batch = listing->state ? listing->state : malloc(BATCH_BYTES);
	*listing = (struct os_listing){ .fd = fd, .state = batch };
	return batch;
}

static enum os_name_kind kind_of(const struct dirent *item)
{
	switch (item->d_type) {
	case DT_UNKNOWN:
		return OS_NAME_UNKNOWN;
	case DT_DIR:
		return OS_NAME_FOLDER;
	case DT_LNK:
		return OS_NAME_SYMLINK;
	default:
		return OS_NAME_OTHER;
	}
}

bool os_listing_next(struct os_listing *listing, struct os_name *name)
{
	if (listing->next == listing->end) {
		ssize_t bytes = getdents64(listing->fd, listing->state, BATCH_BYTES);
		*name = (struct os_name){ 0 };
		if (bytes <= 0)
			return bytes == 0;
		listing->next = 0;
		listing->end = (size_t)bytes;
	}
	/* With 64-bit offsets, the C library's record is the kernel's. */
	const struct dirent *item = (const void *)((const char *)listing->state + listing->next);
	listing->next += item->d_reclen;
	*name = (struct os_name){ item->d_name, kind_of(item) };
	return true;
}

void os_listing_free(struct os_listing *listing)
{
	dr_free(&listing->state);
}

static bool rename_with(int from_fd, const char *from, int to_fd, const char *to, unsigned flag)
{
	if (renameat2(from_fd, from, to_fd, to, flag) == 0)
		return true;
	if (errno == EINVAL || errno == ENOSYS)
		errno = ENOTSUP;
	return false;
}

bool os_rename_to_free(int from_fd, const char *from, int to_fd, const char *to)
{
	return rename_with(from_fd, from, to_fd, to, RENAME_NOREPLACE);
}

bool os_rename_exchange(int from_fd, const char *from, int to_fd, const char *to)
{
	return rename_with(from_fd, from, to_fd, to, RENAME_EXCHANGE);
}

/* A claim marks one byte of the folder with a read lock, and then looks for marks that conflict.
 * Folders take no write locks, and flock() would clash with its other users. Other versions of
 * drecon look for the same bytes. */
enum {
	MARK_WHOLE = 0,
	MARK_BELOW = 1,
	MARK_FILES = 2, /* and from here on, by the hash of the file's name */
};

static void mark(int fd, off_t byte)
{
	struct flock lock = { .l_type = F_RDLCK, .l_start = byte, .l_len = 1 };
	(void)fcntl(fd, F_OFD_SETLK, &lock);
}

/* A `count` of 0 reaches to the end. */
static bool others_marked(int fd, off_t first, off_t count)
{
	struct flock lock = { .l_type = F_WRLCK, .l_start = first, .l_len = count };
	return fcntl(fd, F_OFD_GETLK, &lock) == 0 && lock.l_type != F_UNLCK;
}

bool os_claim_folder(int fd, enum os_claim claim, uint64_t name_hash)
{
	if (claim == OS_CLAIM_WHOLE) {
		mark(fd, MARK_WHOLE);
		return !others_marked(fd, 0, 0);
	}
	off_t byte = claim == OS_CLAIM_BELOW ? MARK_BELOW : MARK_FILES + (off_t)(name_hash >> 34);
	mark(fd, byte);
	return !others_marked(fd, MARK_WHOLE, 1) &&
	       (claim == OS_CLAIM_BELOW || !others_marked(fd, byte, 1));
}
