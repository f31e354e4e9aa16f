/* Whole reads and writes, which go on after an interruption, and flushes. All set errno when they
 * fail. */
#pragma once

#include <stdint.h>
#include <sys/types.h>

#include "base/status.h"

/* errno is ENODATA if the file ends early. */
DR_MUST_CHECK bool io_read_at(int fd, void *data, size_t bytes, uint64_t offset);

/* The same for a file that may have holes, which then cost no reading. */
DR_MUST_CHECK bool io_read_sparse_at(int fd, void *data, size_t bytes, uint64_t offset);

DR_MUST_CHECK bool io_write_at(int fd, const void *data, size_t bytes, uint64_t offset);

/* Make a file, or all of its file system, durable. Where there is no such thing, as for a pipe,
 * that counts as done. */
DR_MUST_CHECK bool io_flush(int fd);
DR_MUST_CHECK bool io_flush_file_system(int fd);

/* Records, from errno, a failure to read one entry. That is DR_VANISHED or DR_PARTIAL, even for
 * a bad sector, unless the process has run out of something. */
dr_status io_fail_reading(struct dr_error *error, const char *path, const char *action);
