/* A file that a job reads. Failures are recorded in the job, with the path. */
#pragma once

#include "base/buf.h"
#include "cmd/files/job.h"
#include "docex/text.h"

enum input_flag {
	/* The output is a verified successor of this file, and so may take its name. Under a new
	 * name it gets this file's access. */
	INPUT_REPLACEABLE = 1 << 0,
};

/* A zeroed one is closed. An open one must not move. */
struct input {
	const char *path; /* for messages */
	uint64_t bytes;
	bool is_device;
	struct text text; /* of one document; reading fails with DR_STOPPED after a signal */

	struct job *job;
	int fd;
	uint64_t first_byte; /* standard input may stand anywhere in its file */
};

/* "-" is standard input. A pipe is first copied to a scratch file. */
DR_MUST_CHECK dr_status input_open(struct input *input, struct job *job, const char *path,
                                   unsigned flags);
void input_close(struct input *input);

/* Appends the whole file to `contents`. DR_LIMIT if it has more than `most_bytes`. */
DR_MUST_CHECK dr_status input_load(struct input *input, uint64_t most_bytes, struct buf *contents);

/* Opens, loads and closes. */
DR_MUST_CHECK dr_status input_slurp(struct job *job, const char *path, unsigned flags,
                                    uint64_t most_bytes, struct buf *contents);
