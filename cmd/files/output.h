/* The file that -o names. It takes that name only once it is complete and on the disk, so a
 * failure or a signal leaves things as they were. "-", pipes and devices are written in place. */
#pragma once

#include "cmd/files/access.h"
#include "cmd/files/job.h"
#include "docex/stream.h"

/* A zeroed one is closed. An open one must not move. */
struct output {
	struct sink sink; /* unbuffered; fails with DR_STOPPED after a signal */
	uint64_t bytes;
	bool replaces_predecessor;

	struct job *job;
	int fd;
	struct access access; /* which the file gets once it is complete */
	char *final_path;     /* NULL when writing in place */
	char *temporary_path; /* NULL while the file has no name */
};

/* Call after opening the inputs: it refuses to replace one of them. */
DR_MUST_CHECK dr_status output_open(struct output *output, struct job *job);
DR_MUST_CHECK dr_status output_commit(struct output *output);

/* Discards the file unless it was committed. */
void output_close(struct output *output);

/* Opens, writes, commits and closes. */
DR_MUST_CHECK dr_status output_save(struct job *job, const void *data, size_t bytes);
