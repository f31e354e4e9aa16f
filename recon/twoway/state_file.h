/* The blocks of a state's file, on disk. Each is an envelope, whose body starts with its length. */
#pragma once

#include "base/buf.h"
#include "base/cursor.h"

/* Changes whenever the file does. 0 if it is missing. */
uint64_t state_file_stamp(const char *path);

/* A file that is missing is empty. */
DR_MUST_CHECK dr_status state_file_read(const char *path, struct buf *file, struct dr_error *error);

/* DR_UNUSABLE if a newer drecon has written it. */
DR_MUST_CHECK dr_status state_file_check_version(struct cursor file, const char *path,
                                                 struct dr_error *error);

/* False unless a whole and sound block comes next. */
bool state_file_next_block(struct cursor *file, struct cursor *body);

/* Writes and flushes a block at `*offset`, which moves past it, and drops all that lay there and
 * after. At 0, the old file stays until the new one is whole. */
DR_MUST_CHECK dr_status state_file_write(const char *path, uint64_t *offset, const struct buf *body,
                                         struct dr_error *error);
