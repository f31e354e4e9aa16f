#include "recon/remember/folder.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "base/os/files.h"
#include "base/str.h"
#include "fsscan/disk/cache.h"

#define TEMPORARY_SUFFIX ".new-"

enum {
	/* Each run looks into every pack, and at the name of every manifest. */
	MOST_FILES = 4096,
	ABANDONED_S = 24 * 60 * 60, /* after which a temporary file is nobody's */
	STAT_BLOCK_BYTES = 512,
};

void kept_folder_free(struct kept_folder *folder)
{
	if (folder->path)
		dr_close(&folder->fd);
	dr_free(&folder->path);
	vec_free(&folder->files);
}

static int compare_uses(const void *a, const void *b)
{
	return DR_ORDER(((const struct kept_file *)b)->used_ns,
	                ((const struct kept_file *)a)->used_ns);
}

static void close_listing(DIR **listing)
{
	if (*listing)
		closedir(*listing);
}

static dr_status list(struct kept_folder *folder, struct dr_error *error)
{
	DR_AUTO(close_listing) DIR *listing = opendir(folder->path);
	if (!listing)
		return dr_fail_errno(error, DR_UNUSABLE, folder->path, "cannot list");
	folder->files.count = 0;
	for (struct dirent *item; (item = readdir(listing));) {
		struct kept_file file;
		struct stat info;
		if ((size_t)snprintf(file.name, sizeof(file.name), "%s", item->d_name) >=
		            sizeof(file.name) ||
		    fstatat(folder->fd, file.name, &info, AT_SYMLINK_NOFOLLOW) != 0 ||
		    S_ISDIR(info.st_mode))
			continue;
		file.bytes = (uint64_t)MAX(info.st_size, info.st_blocks * STAT_BLOCK_BYTES);
		file.used_ns = (int64_t)((uint64_t)info.st_mtim.tv_sec * NS_PER_S +
		                         (uint64_t)info.st_mtim.tv_nsec);
		if (!vec_push(&folder->files, file))
			return DR_NO_MEMORY;
	}
	vec_sort(&folder->files, compare_uses);
	return DR_OK;
}

dr_status kept_folder_open(struct kept_folder *folder, const char *cache_folder, bool creates,
                           struct dr_error *error)
{
	kept_folder_free(folder);
	if (!cache_folder)
		return creates ? dr_fail(error, DR_UNUSABLE, NULL,
		                         "neither HOME nor XDG_CACHE_HOME names a folder")
		               : DR_OK;
	DR_AUTO(dr_free) char *path = str_format("%s/" KEPT_FOLDER_NAME "/", cache_folder);
	if (!path)
		return DR_NO_MEMORY;
	if (creates)
		cache_make_folders_above(path);
	path[strlen(path) - 1] = '\0';
	folder->fd = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	if (folder->fd < 0)
		return (errno == ENOENT || errno == ENOTDIR) && !creates
		               ? DR_OK
		               : dr_fail_errno(error, DR_UNUSABLE, path, "cannot open");
	folder->path = path;
	path = NULL;

	struct stat info;
	if (fstat(folder->fd, &info) != 0 || info.st_uid != geteuid() ||
	    (info.st_mode & (S_IRWXG | S_IRWXO) && fchmod(folder->fd, S_IRWXU) != 0))
		return dr_fail(error, DR_UNUSABLE, folder->path, "is not private to this user");
	return list(folder, error);
}

bool kept_file_is(const struct kept_file *file, const char *suffix)
{
	return strcmp(path_suffix(file->name), suffix) == 0;
}

int kept_folder_read(const struct kept_folder *folder, const char *name)
{
	return openat(folder->fd, name, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
}

/* The kernel's own stamps are too coarse to tell the order within a run. */
bool kept_folder_touch(const struct kept_folder *folder, const char *name)
{
	struct timespec now;
	clock_gettime(CLOCK_REALTIME, &now);
	return utimensat(folder->fd, name, (struct timespec[]){ now, now }, AT_SYMLINK_NOFOLLOW) ==
	       0;
}

void kept_folder_remove(const struct kept_folder *folder, const char *name)
{
	unlinkat(folder->fd, name, 0);
}

dr_status kept_folder_trim(struct kept_folder *folder, uint64_t most_bytes, struct dr_error *error)
{
	dr_status status = list(folder, error);
	uint64_t bytes = 0;
	for (size_t i = 0; status == DR_OK && i < folder->files.count; i++) {
		const struct kept_file *file = &folder->files.items[i];
		bool is_abandoned =
			strstr(file->name, TEMPORARY_SUFFIX) &&
			folder->files.items[0].used_ns / NS_PER_S - file->used_ns / NS_PER_S >
				ABANDONED_S;
		bytes += is_abandoned ? 0 : file->bytes;
		if ((is_abandoned || bytes > most_bytes || !most_bytes || i >= MOST_FILES) &&
		    unlinkat(folder->fd, file->name, 0) != 0 && errno != ENOENT)
			status = dr_fail_errno(error, DR_UNUSABLE, folder->path,
			                       "cannot remove a file from it");
	}
	return status;
}

dr_status new_kept_file_open(struct new_kept_file *file, const struct kept_folder *folder,
                             struct dr_error *error)
{
	*file = (struct new_kept_file){ folder,
		                        str_format("%s/" TEMPORARY_SUFFIX "XXXXXX", folder->path),
		                        -1 };
	if (!file->path)
		return DR_NO_MEMORY;
	file->fd = os_create_temporary(file->path);
	return file->fd >= 0
	               ? DR_OK
	               : dr_fail_errno(error, DR_UNUSABLE, folder->path, "cannot write to it");
}

/* Another run may have made room by removing it, which is no failure. */
dr_status new_kept_file_name(struct new_kept_file *file, const char *name, struct dr_error *error)
{
	if (renameat(AT_FDCWD, file->path, file->folder->fd, name) != 0 && errno != ENOENT)
		return dr_fail_errno(error, DR_UNUSABLE, file->folder->path, "cannot write to it");
	dr_close(&file->fd);
	kept_folder_touch(file->folder, name);
	return DR_OK;
}

void new_kept_file_free(struct new_kept_file *file)
{
	if (file->path && file->fd >= 0) {
		dr_close(&file->fd);
		unlink(file->path);
	}
	dr_free(&file->path);
}
