/* A few bytes from evenly spaced places of a file. Those that an old file lacks show roughly which
 * parts of it are new. That holds for compressed data, in which six bytes seldom repeat. */
#pragma once

#include "base/cursor.h"
#include "base/vec.h"
#include "docex/stream.h"

enum {
	SAMPLE_BYTES = 6
};

/* The file has at least 2 * SAMPLE_BYTES for each of the `count` samples. */
DR_MUST_CHECK dr_status samples_take(const struct text *file, size_t count, struct buf *out);

/* Appends a bit for each sample, and pads the last byte: whether it stands anywhere in `old`. */
DR_MUST_CHECK dr_status samples_search(struct cursor samples, const struct text *old,
                                       struct buf *out);

/* Reads those bits. Each sample that was not found makes all up to its neighbours *missing*. */
DR_MUST_CHECK dr_status samples_get_missing(struct cursor *in, size_t count, uint64_t file_bytes,
                                            struct spans *missing);
