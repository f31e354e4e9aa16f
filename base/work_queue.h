/* Runs jobs on worker threads, while their owner goes on with its input and output. Only the
 * owner's thread calls these functions. */
#pragma once

#include <stdint.h>

#include "base/status.h"

/* Embed it in what the job works on, and touch that only while the job is not busy. */
struct work {
	dr_status (*run)(struct work *work);
	uint64_t rank; /* of the waiting jobs, that with the least starts first */

	bool is_busy;     /* from its submission until it is collected */
	dr_status status; /* once it is collected */
	struct work *next;
};

struct work_queue;

/* Threads start as jobs come. If none can, a job runs as it is submitted. NULL, with errno, on
 * failure. */
struct work_queue *work_queue_new(unsigned most_threads);
/* Waits for the jobs that are running, and drops the others. */
void work_queue_free(struct work_queue **queue);

void work_queue_submit(struct work_queue *queue, struct work *work);
/* A job that has ended, or NULL. It does not wait. */
struct work *work_queue_collect(struct work_queue *queue);
bool work_queue_is_busy(const struct work_queue *queue);
/* A descriptor for poll(), which is readable while there is a job to collect. Poll it with a
 * timeout, in case a write to it has failed. */
int work_queue_descriptor(const struct work_queue *queue);
