#include "fsscan/disk/tempfile.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <time.h>
#include <unistd.h>

#include "base/os/files.h"
#include "base/os/folders.h"
#include "fsscan/disk/io.h"
#include "fsscan/disk/xattrs.h"

#define PREFIX ".drecon-"

enum {
	PREFIX_BYTES = sizeof(PREFIX) - 1,
	PRIVATE_MODE = 0600,
	HOLE_BYTES = 4096,
	SHARED_BLOCK_BYTES = 4096,
	MOST_SHARED_BYTES = 32 << 20, /* at a time, so that progress shows */
	READ_BACK_BYTES = 128 << 10,
	WRITE_BACK_BYTES = 8 << 20, /* keeps the disk busy while more of a large file arrives */
};

uint32_t tempfile_name_hash(const char *final_name)
{
	return (uint32_t)hash_bytes(final_name, strlen(final_name), 0);
}

uint32_t tempfile_final_name_hash(const char *name)
{
	return (uint32_t)(strtoull(name + PREFIX_BYTES, NULL, 16) >> 32);
}

struct tempfile_name tempfile_name_for(const char *final_name, uint32_t number)
{
	struct tempfile_name name;
	(void)snprintf(name.text, sizeof(name.text), PREFIX "%08x%08x.tmp",
	               tempfile_name_hash(final_name), number);
	return name;
}

bool tempfile_is_name(const char *name, const char *final_name)
{
	if (name[0] != '.' || strncmp(name, PREFIX, PREFIX_BYTES) != 0 ||
	    strspn(name + PREFIX_BYTES, "0123456789abcdef") != 16 ||
	    strcmp(name + PREFIX_BYTES + 16, ".tmp") != 0)
		return false;
	return !final_name || tempfile_final_name_hash(name) == tempfile_name_hash(final_name);
}

void tempfile_free(struct tempfile *tempfile)
{
	dr_close(&tempfile->fd);
	digester_free(&tempfile->digester);
}

static bool open_tempfile(struct tempfile *tempfile, struct name_at where, const struct entry *file,
                          int flags)
{
	if (!tempfile->digester)
		tempfile->digester = digester_new(tempfile->hash);
	if (!tempfile->digester)
		return false;
	digester_reset(tempfile->digester);
	tempfile->file = file;
	tempfile->sharing = SHARING_UNTRIED;
	tempfile->written_bytes = tempfile->unflushed_from = 0;
	tempfile->fd = openat(where.folder, where.name, flags | O_CLOEXEC, PRIVATE_MODE);
	return tempfile->fd >= 0;
}

bool tempfile_start(struct tempfile *tempfile, struct name_at where, const struct entry *file)
{
	return open_tempfile(tempfile, where, file, O_RDWR | O_CREAT | O_EXCL);
}

bool tempfile_resume(struct tempfile *tempfile, struct name_at where, const struct entry *file)
{
	struct stat info;
	if (!open_tempfile(tempfile, where, file, O_RDWR | O_NOFOLLOW | O_NONBLOCK))
		return false;
	if (fstat(tempfile->fd, &info) == 0 && info.st_mode == (S_IFREG | PRIVATE_MODE) &&
	    info.st_uid == geteuid() && info.st_nlink == 1 && (uint64_t)info.st_size <= file->size)
		return true;
	dr_close(&tempfile->fd);
	errno = EPERM;
	return false;
}

static bool is_zero(const uint8_t *data, size_t bytes)
{
	return !data[0] && memcmp(data, data + 1, bytes - 1) == 0;
}

/* Writes the runs between the blocks of zeros. A hole at the very end needs the size set. */
static bool write_sparse(const struct tempfile *tempfile, const uint8_t *data, size_t bytes)
{
	uint64_t offset = tempfile->written_bytes;
	size_t start = 0;
	for (size_t at = 0; at < bytes;) {
		size_t block = MIN(bytes - at, HOLE_BYTES - (offset + at) % HOLE_BYTES);
		if (is_zero(data + at, block)) {
			if (!io_write_at(tempfile->fd, data + start, at - start, offset + start))
				return false;
			start = at + block;
		}
		at += block;
	}
	if (start < bytes)
		return io_write_at(tempfile->fd, data + start, bytes - start, offset + start);
	return offset + bytes < tempfile->file->size ||
	       ftruncate(tempfile->fd, (off_t)(offset + bytes)) == 0;
}

static void start_write_back(struct tempfile *tempfile)
{
	os_start_write_back(tempfile->fd, (off_t)tempfile->unflushed_from);
	tempfile->unflushed_from = tempfile->written_bytes;
}

bool tempfile_write(struct tempfile *tempfile, const uint8_t *data, size_t bytes)
{
	if (tempfile->file->flags & ENTRY_SPARSE
	            ? !write_sparse(tempfile, data, bytes)
	            : !io_write_at(tempfile->fd, data, bytes, tempfile->written_bytes))
		return false;
	digester_add(tempfile->digester, data, bytes);
	tempfile->written_bytes += bytes;
	if (tempfile->written_bytes - tempfile->unflushed_from >= WRITE_BACK_BYTES)
		start_write_back(tempfile);
	return true;
}

/* Only whole blocks can be shared, which lie alike in both files. A copy that the kernel makes
 * instead would fill the holes, so it ends before the first. */
static uint64_t sharable_bytes(struct tempfile *tempfile, int from_fd, uint64_t offset,
                               uint64_t bytes)
{
	if ((offset - tempfile->written_bytes) % SHARED_BLOCK_BYTES)
		return 0;
	if (tempfile->sharing == SHARING_UNTRIED)
		tempfile->sharing = os_shares_blocks(tempfile->fd) ? SHARING_WORKS : SHARING_FAILS;
	if (tempfile->sharing == SHARING_FAILS)
		return 0;
	uint64_t end = offset + MIN(bytes, (uint64_t)MOST_SHARED_BYTES);
	if (tempfile->file->flags & ENTRY_SPARSE) {
		off_t hole = os_skip_data(from_fd, (off_t)offset);
		end = MIN(end, (uint64_t)MAX(hole, 0));
	}
	end -= end % SHARED_BLOCK_BYTES;
	return end - MIN(end, offset);
}

/* The other file may change at any time, so what counts for the digest is what this one holds. */
static bool read_back(struct tempfile *tempfile, uint64_t bytes)
{
	DR_AUTO(dr_free) uint8_t *chunk = malloc(READ_BACK_BYTES);
	for (size_t part; chunk && bytes; bytes -= part) {
		part = MIN(bytes, (uint64_t)READ_BACK_BYTES);
		if (!io_read_at(tempfile->fd, chunk, part, tempfile->written_bytes))
			break;
		digester_add(tempfile->digester, chunk, part);
		tempfile->written_bytes += part;
	}
	return !bytes;
}

bool tempfile_share(struct tempfile *tempfile, int from_fd, uint64_t offset, uint64_t *bytes)
{
	const uint64_t start = tempfile->written_bytes;
	uint64_t wanted = sharable_bytes(tempfile, from_fd, offset, *bytes);
	bool works = true;
	for (*bytes = 0; works && *bytes < wanted; *bytes = tempfile->written_bytes - start) {
		uint64_t odd = (start + *bytes) % SHARED_BLOCK_BYTES;
		ssize_t copied =
			os_copy_range(from_fd, offset + *bytes, tempfile->fd, start + *bytes,
		                      odd ? SHARED_BLOCK_BYTES - odd : wanted - *bytes);
		works = copied > 0 && read_back(tempfile, (uint64_t)copied);
	}
	if (works)
		return true;
	tempfile->sharing = SHARING_FAILS;
	return ftruncate(tempfile->fd, (off_t)tempfile->written_bytes) == 0;
}

bool tempfile_is_verified(const struct tempfile *tempfile)
{
	return tempfile->written_bytes == tempfile->file->size &&
	       (tempfile->file->flags & ENTRY_UNREAD ||
	        digest_equal(digester_result(tempfile->digester), tempfile->file->digest));
}

bool tempfile_finish(struct tempfile *tempfile, bool hurry)
{
	if (hurry)
		start_write_back(tempfile);
	int fd = tempfile->fd;
	tempfile->fd = -1;
	return close(fd) == 0 || errno == EINTR;
}

bool rename_to_free(struct name_at from, struct name_at to)
{
	if (os_rename_to_free(from.folder, from.name, to.folder, to.name))
		return true;
	struct stat info;
	if (errno != ENOTSUP)
		return false;
	if (fstatat(to.folder, to.name, &info, AT_SYMLINK_NOFOLLOW) == 0)
		errno = EEXIST;
	return errno == ENOENT && renameat(from.folder, from.name, to.folder, to.name) == 0;
}

bool create_special(struct name_at where, const struct entry *entry)
{
	static const mode_t types[ENTRY_KIND_COUNT] = {
		[ENTRY_FIFO] = S_IFIFO,
		[ENTRY_SOCKET] = S_IFSOCK,
		[ENTRY_CHAR_DEVICE] = S_IFCHR,
		[ENTRY_BLOCK_DEVICE] = S_IFBLK,
	};
	if (entry->kind == ENTRY_SYMLINK)
		return symlinkat(entry->target, where.folder, where.name) == 0;
	dev_t device = os_device_unpack(entry->size);
	return mknodat(where.folder, where.name, types[entry->kind] | 0600, device) == 0;
}

static bool set_mode(struct name_at where, int fd, const struct entry *entry, mode_t mode)
{
	if (fd >= 0)
		return fchmod(fd, mode) == 0;
	if (fchmodat(where.folder, where.name, mode, AT_SYMLINK_NOFOLLOW) == 0)
		return true;

	/* The C library needs /proc for that. */
	if (errno != ENOTSUP || (!entry_is_file(entry) && !entry_is_folder(entry)))
		return false;
	DR_AUTO(dr_close)
	int opened =
		openat(where.folder, where.name, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
	return opened >= 0 && fchmod(opened, mode) == 0;
}

static bool set_owners(struct name_at where, int fd, const struct meta *meta, unsigned parts)
{
	uid_t uid = parts & META_OWNER ? meta->uid : (uid_t)-1;
	gid_t gid = parts & META_GROUP ? meta->gid : (gid_t)-1;
	if ((fd >= 0 ? fchown(fd, uid, gid)
	             : fchownat(where.folder, where.name, uid, gid, AT_SYMLINK_NOFOLLOW)) == 0)
		return true;

	/* Others than root only ever ask for a group of their own. If that is refused, the file
	 * system has no groups, as on a memory card, or the entry is not theirs to give. */
	return geteuid() != 0 && !(meta->mode & S_ISGID && fd >= 0) &&
	       (errno == EPERM || errno == EINVAL || errno == ENOTSUP || errno == ENOSYS);
}

/* The time of access is given too, since some drivers do nothing if it is left out. */
static bool set_time(struct name_at where, int fd, const struct meta *meta)
{
	struct timespec times[2] = { { .tv_sec = time(NULL) }, { meta->time_s, meta->time_ns } };
	return (fd >= 0 ? futimens(fd, times)
	                : utimensat(where.folder, where.name, times, AT_SYMLINK_NOFOLLOW)) == 0;
}

/* Only someone who may write to an entry can change its user attributes. */
static bool set_xattrs(struct name_at where, int fd, const struct entry *entry,
                       const struct meta *meta, unsigned *parts, const struct filter *filter)
{
	if (xattrs_write(where, *parts, filter, meta->xattrs))
		return true;
	if (errno != EACCES || !set_mode(where, fd, entry, meta->mode | S_IWUSR))
		return false;
	*parts |= META_MODE;
	return xattrs_write(where, *parts, filter, meta->xattrs);
}

/* The order matters: a new owner clears capabilities and set-id bits, and an ACL sets the mode.
 * One part that fails does not keep the others from being set. */
bool apply_metadata(struct name_at where, int fd, const struct entry *entry,
                    const struct meta *meta, unsigned parts, const struct filter *filter)
{
	int failure = 0;
	parts &= entry_meta_parts(entry);
	if (parts & (META_OWNER | META_GROUP) && !set_owners(where, fd, meta, parts)) {
		failure = errno;
		if (meta->mode & (S_ISUID | S_ISGID))
			parts &= ~META_MODE; /* it would run as the wrong user */
	}
	if (parts & (META_XATTRS | META_ACLS) &&
	    !set_xattrs(where, fd, entry, meta, &parts, filter))
		failure = errno;
	if (parts & META_MODE && !set_mode(where, fd, entry, meta->mode))
		failure = errno;
	if (parts & META_TIME && !set_time(where, fd, meta))
		failure = errno;
	errno = failure;
	return !failure;
}
