/* Looks at one entry. */
#include <errno.h>
#include <limits.h>
#include <unistd.h>

#include "base/os/files.h"
#include "fsscan/disk/io.h"
#include "fsscan/disk/scan_parts.h"
#include "fsscan/disk/xattrs.h"

enum {
	STAT_BLOCK_BYTES = 512,
	AGE_S = 600, /* Linux writes data back after 30 s, unless told otherwise */

	/* What only the listing knows. */
	LISTING_FLAGS = ENTRY_UNLISTED | ENTRY_MOUNT | ENTRY_HIDES | ENTRY_EXCLUDED |
	                ENTRY_LEFTOVER | ENTRY_UNREADABLE | ENTRY_IGNORED | ENTRY_REFERENCE |
	                ENTRY_DEPENDENT,
};

uint64_t scan_stamp(const struct stat *info)
{
	const uint64_t fields[] = {
		info->st_dev,
		info->st_ino,
		(uint64_t)info->st_size,
		(uint64_t)info->st_mtim.tv_sec,
		(uint64_t)info->st_ctim.tv_sec,
		(uint64_t)info->st_mtim.tv_nsec << 32 | (uint64_t)info->st_ctim.tv_nsec,
	};
	return hash_bytes(fields, sizeof(fields), 0);
}

bool scan_looks_like(const struct entry *entry, const struct stat *info)
{
	return info->st_mtim.tv_sec == entry->meta.time_s &&
	       info->st_mtim.tv_nsec == entry->meta.time_ns &&
	       (!entry_is_file(entry) || (uint64_t)info->st_size == entry->size);
}

/* ENTRY_STABLE and ENTRY_AGED, as they hold at `now_ns` of a stamp that is true. */
static unsigned age_flags(const struct stat *info, int64_t now_ns)
{
	int64_t now_s = now_ns / NS_PER_S;
	if (info->st_ctim.tv_sec < now_s - AGE_S)
		return ENTRY_STABLE | ENTRY_AGED;
	if (info->st_ctim.tv_sec > now_s)
		return 0;
	int64_t age_ms =
		(now_ns - info->st_ctim.tv_sec * NS_PER_S - info->st_ctim.tv_nsec) / 1000000;
	return age_ms >= SCAN_STABLE_AFTER_MS ? ENTRY_STABLE : 0;
}

static enum entry_kind kind_of(mode_t mode)
{
	switch (mode & S_IFMT) {
	case S_IFREG:
		return ENTRY_FILE;
	case S_IFDIR:
		return ENTRY_FOLDER;
	case S_IFLNK:
		return ENTRY_SYMLINK;
	case S_IFIFO:
		return ENTRY_FIFO;
	case S_IFCHR:
		return ENTRY_CHAR_DEVICE;
	case S_IFBLK:
		return ENTRY_BLOCK_DEVICE;
	default:
		return ENTRY_SOCKET;
	}
}

static void describe(struct entry *entry, const struct stat *info,
                     const struct scan_options *options)
{
	*entry = (struct entry){
		.path = entry->path,
		.stamp = scan_stamp(info),
		.meta = { .time_s = info->st_mtim.tv_sec,
		          .time_ns = (uint32_t)info->st_mtim.tv_nsec,
		          .mode = info->st_mode & META_MODE_BITS,
		          .uid = info->st_uid,
		          .gid = info->st_gid },
		.flags = entry->flags & LISTING_FLAGS,
		.kind = kind_of(info->st_mode),
	};
	if (info->st_nlink > 1 && entry->kind != ENTRY_FOLDER)
		entry->flags |= ENTRY_SHARED;
	if (entry_is_device(entry))
		entry->size = os_device_pack(info->st_rdev);
	if (entry->kind != ENTRY_FILE)
		return;

	entry->size = (uint64_t)info->st_size;
	if (info->st_blocks < info->st_size / STAT_BLOCK_BYTES)
		entry->flags |= ENTRY_SPARSE;
	if (entry->size)
		entry->flags |= ENTRY_UNREAD;
	else
		entry->digest = digest_of(options->hash, "", 0);
}

static dr_status read_target(struct inspector *inspector, struct name_at where, struct entry *link)
{
	char target[PATH_MAX];
	ssize_t length = readlinkat(where.folder, where.name, target, sizeof(target));
	link->target = "";
	if (length < 0)
		return io_fail_reading(&inspector->error, link->path, "cannot read");
	const char *copy = arena_string(&inspector->strings, target, (size_t)length);
	if (!copy)
		return DR_NO_MEMORY;
	link->target = copy;
	return DR_OK;
}

static dr_status fail_to_stat(struct inspector *inspector, const char *path)
{
	struct name_at where;
	char byte;
	int number = errno;
	if (walker_follows(&inspector->walker, path) && number == ENOENT &&
	    walker_find(&inspector->walker, path, &where) &&
	    readlinkat(where.folder, where.name, &byte, 1) > 0)
		return dr_fail(&inspector->error, DR_PARTIAL, path,
		               "is a symlink that leads nowhere");
	errno = number;
	return io_fail_reading(&inspector->error, path, "cannot read");
}

/* Only a file whose stamp is true is looked up, or gets the flags that let it be saved. */
static void consult_cache(struct inspector *inspector, struct entry *file, const struct stat *info)
{
	if (!file_systems_keep_stamps(&inspector->file_systems, &inspector->walker, file->path,
	                              info)) {
		inspector->doubted_stamps |=
			(file->flags & (ENTRY_UNREAD | ENTRY_EXCLUDED | ENTRY_LEFTOVER)) ==
			ENTRY_UNREAD;
		return;
	}
	file->flags |= age_flags(info, inspector->options->started_ns);
	if (file->flags & ENTRY_UNREAD && inspector->cache &&
	    cache_find(inspector->cache, file->stamp, &inspector->next_record, &file->digest))
		file->flags &= ~ENTRY_UNREAD;
}

static bool note_shared(struct inspector *inspector, struct entry *file, const struct stat *info)
{
	unsigned role = inspector->options->flags & (SCAN_HARD_LINKS | SCAN_DESTINATION);
	return !(file->flags & ENTRY_SHARED) || role != SCAN_HARD_LINKS ||
	       vec_push(&inspector->shared,
	                (struct inode_name){ info->st_dev, info->st_ino,
	                                     (size_t)(file - inspector->entries) });
}

dr_status inspect_entry(struct inspector *inspector, struct entry *entry, struct stat *info)
{
	const struct scan_options *options = inspector->options;
	if (!walker_stat(&inspector->walker, entry->path, info))
		return fail_to_stat(inspector, entry->path);
	if (S_ISDIR(info->st_mode) != entry_is_folder(entry))
		return dr_fail(&inspector->error, DR_VANISHED, entry->path,
		               "was replaced while it was being read");
	describe(entry, info, options);
	if (options->alterer && options->flags & SCAN_DESTINATION)
		alter_flags(options->alterer, entry);
	else if (options->alterer && alter_meta(options->alterer, entry) != DR_OK)
		return DR_NO_MEMORY;
	if (entry_is_file(entry)) {
		consult_cache(inspector, entry, info);
		if (!note_shared(inspector, entry, info))
			return DR_NO_MEMORY;
	}

	unsigned parts = (options->flags & SCAN_XATTRS ? META_XATTRS : 0) |
	                 (options->flags & SCAN_ACLS ? META_ACLS : 0);
	if (!parts && entry->kind != ENTRY_SYMLINK)
		return DR_OK;
	struct name_at where;
	if (!walker_find(&inspector->walker, entry->path, &where))
		return io_fail_reading(&inspector->error, entry->path, "cannot read");
	dr_status status =
		entry->kind == ENTRY_SYMLINK ? read_target(inspector, where, entry) : DR_OK;
	if (status == DR_OK && parts && !(entry->flags & ENTRY_EXCLUDED))
		status =
			xattrs_read(where, walker_follows(&inspector->walker, entry->path), parts,
		                    options->filter, entry, &inspector->strings, &inspector->error);
	return status;
}

/* Keeps what was seen of an entry that is still there, since it may be an old one's new name. */
static struct entry as_skipped(const struct entry *entry, dr_status cause)
{
	struct entry skipped = { .path = entry->path, .kind = ENTRY_SKIPPED };
	if (cause == DR_VANISHED)
		return skipped;
	skipped.meta.time_s = entry->meta.time_s;
	if (!entry->stamp) {
		skipped.flags = ENTRY_SKIPPED_FILE | ENTRY_SKIPPED_FOLDER;
	} else if (entry_is_folder(entry)) {
		skipped.flags = ENTRY_SKIPPED_FOLDER;
	} else if (entry_is_file(entry)) {
		skipped.flags = ENTRY_SKIPPED_FILE;
		skipped.size = entry->size;
	}
	return skipped;
}

void scan_give_up(struct entry *entry, const struct scan_options *options,
                  const struct progress_callbacks *callbacks, struct dr_error *error)
{
	if (options->flags & SCAN_DESTINATION) {
		entry->flags |= ENTRY_UNREADABLE | (entry_is_folder(entry) ? ENTRY_UNLISTED : 0);
		*error = (struct dr_error){ 0 };
	} else {
		*entry = as_skipped(entry, error->status);
		progress_warn(callbacks, error);
	}
}
