/* Whole reads and writes, and scratch files for what does not fit in memory. */
#pragma once

#include "docex/stream.h"

/* `path` is for the error. A file that ends too soon has changed since its size was taken. */
DR_MUST_CHECK dr_status file_read_at(int fd, uint64_t offset, void *data, size_t bytes,
                                     const char *path, struct dr_error *error);
DR_MUST_CHECK dr_status file_write(int fd, const void *data, size_t bytes, const char *path,
                                   struct dr_error *error);

/* A file in `folder` that has no name, and so goes when it is closed. */
DR_MUST_CHECK dr_status file_open_scratch(const char *folder, int *fd, struct dr_error *error);

/* Bytes that are written to `sink` and read back from `text`. They stay in memory while they are
 * few, or if there is no folder. A zeroed one can be freed; one in use must not move. */
struct scratch {
	struct sink sink;
	struct text text;
	uint64_t bytes;

	const char *folder;
	struct dr_error *error;
	struct buf tail; /* what follows the bytes in the file */
	int fd;
};

void scratch_init(struct scratch *scratch, const char *folder, struct dr_error *error);
/* Forgets all but the first so many bytes. */
DR_MUST_CHECK dr_status scratch_truncate(struct scratch *scratch, uint64_t bytes);
void scratch_free(struct scratch *scratch);
