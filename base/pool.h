/* Runs independent tasks on several threads. */
#pragma once

#include <stddef.h>

#include "base/status.h"

enum {
	POOL_MOST_WORKERS = 64
};

/* `worker` is below the `worker_count` given to pool_run(), and never shared by two running
 * tasks, so it can index scratch space. */
typedef dr_status pool_task(void *context, size_t task, unsigned worker);

/* Runs tasks 0 to `task_count` - 1, started in that order, and waits for them. The first failure
 * is returned, and keeps further tasks from starting. The calling thread is one of the workers,
 * so the work gets done even if no thread can be started. */
DR_MUST_CHECK dr_status pool_run(unsigned worker_count, size_t task_count, pool_task *run,
                                 void *context);

/* Runs `slow`, which may block for long, and meanwhile calls `tick` ten times a second on another
 * thread, until that fails. Returns the first failure. */
DR_MUST_CHECK dr_status pool_run_ticking(dr_status (*slow)(void *context),
                                         dr_status (*tick)(void *context), void *context);
