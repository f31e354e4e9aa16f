/* The folder in the cache where --remember keeps its files: *packs* of contents, and a *manifest*
 * for each version of a tree.
 *
 * A file is written under a temporary name, renamed, and never changed. Any may be removed at any
 * time. So runs need no lock, and a reader must only be ready to miss a file. A file's time tells
 * when it was last used. */
#pragma once

#include <stdint.h>

#include "base/status.h"
#include "base/vec.h"

#define KEPT_FOLDER_NAME "remembered"
#define PACK_SUFFIX ".pack"
#define MANIFEST_SUFFIX ".manifest"

struct kept_file {
	char name[48];
	uint64_t bytes; /* on the disk */
	int64_t used_ns;
};

/* A zeroed one has no files, and can be freed. */
struct kept_folder {
	char *path;
	int fd;                      /* if it has a path */
	VEC(struct kept_file) files; /* the most recently used first */
};

/* Opens the folder and lists it. Without `creates`, one that is missing stays zeroed. Fails with
 * DR_UNUSABLE for one that cannot be private to the user. */
DR_MUST_CHECK dr_status kept_folder_open(struct kept_folder *folder, const char *cache_folder,
                                         bool creates, struct dr_error *error);
void kept_folder_free(struct kept_folder *folder);

bool kept_file_is(const struct kept_file *file, const char *suffix);
/* A descriptor for reading, or -1. */
int kept_folder_read(const struct kept_folder *folder, const char *name);
/* Notes a use. False if there is no such file. */
bool kept_folder_touch(const struct kept_folder *folder, const char *name);
void kept_folder_remove(const struct kept_folder *folder, const char *name);

/* Lists the folder anew, and removes the least recently used files until the rest fit. */
DR_MUST_CHECK dr_status kept_folder_trim(struct kept_folder *folder, uint64_t most_bytes,
                                         struct dr_error *error);

/* A zeroed one can be freed, which drops it unless it has been named. */
struct new_kept_file {
	const struct kept_folder *folder;
	char *path;
	int fd;
};

DR_MUST_CHECK dr_status new_kept_file_open(struct new_kept_file *file,
                                           const struct kept_folder *folder,
                                           struct dr_error *error);
DR_MUST_CHECK dr_status new_kept_file_name(struct new_kept_file *file, const char *name,
                                           struct dr_error *error);
void new_kept_file_free(struct new_kept_file *file);
