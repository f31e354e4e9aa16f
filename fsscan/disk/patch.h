/* Updates a file where it lies. The blocks that differ are first gathered in a temporary file, so
 * the old file stays whole until the new contents have been verified. All calls set errno when
 * they fail. */
#pragma once

#include "fsscan/disk/tempfile.h"

/* Start with PATCH_NONE. */
struct patch {
	int old_fd;
	uint64_t old_bytes, patch_bytes;
	struct buf old_part;
};

#define PATCH_NONE ((struct patch){ .old_fd = -1 })

void patch_free(struct patch *patch);

/* Opens the old file. False if it is no regular file, or cannot be read. */
DR_MUST_CHECK bool patch_open(struct patch *patch, struct walker *walker, const char *path);

/* In place of tempfile_write(), for a temporary file that was just started. The first is called
 * once before the second. After a failure, each can be called again. */
DR_MUST_CHECK bool patch_start(struct patch *patch, const struct tempfile *tempfile);
DR_MUST_CHECK bool patch_write(struct patch *patch, struct tempfile *tempfile, const uint8_t *data,
                               size_t bytes);

/* Whether the file is still as it was when the patch was started. */
bool patch_fits(int patch_fd, int file_fd);

DR_MUST_CHECK bool patch_apply(int patch_fd, int file_fd, uint64_t new_bytes,
                               const struct progress_callbacks *callbacks);
