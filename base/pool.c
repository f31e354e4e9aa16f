#include "base/pool.h"

#include <pthread.h>
#include <stdatomic.h>

struct job {
	pool_task *run;
	void *context;
	size_t task_count;
	atomic_size_t next_task;
	atomic_uint next_worker;
	atomic_int status;
};

static void *work(void *argument)
{
	struct job *job = argument;
	unsigned worker = job->next_worker++;
	while (job->status == DR_OK) {
		size_t task = job->next_task++;
		if (task >= job->task_count)
			break;
		int status = (int)job->run(job->context, task, worker);
		int expected = DR_OK;
		if (status != DR_OK)
			atomic_compare_exchange_strong(&job->status, &expected, status);
	}
	return NULL;
}

dr_status pool_run(unsigned worker_count, size_t task_count, pool_task *run, void *context)
{
	struct job job = { .run = run, .context = context, .task_count = task_count };
	pthread_t threads[POOL_MOST_WORKERS];
	unsigned started = 0;
	while (started + 1 < worker_count && started + 1 < task_count &&
	       started + 1 < POOL_MOST_WORKERS &&
	       pthread_create(&threads[started], NULL, work, &job) == 0)
		started++;

	work(&job);
	while (started)
		pthread_join(threads[--started], NULL);
	return (dr_status)job.status;
}
