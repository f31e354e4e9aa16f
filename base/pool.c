#include "base/pool.h"

#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <time.h>

enum {
	SECOND_NS = 1000000000,
	TICK_NS = SECOND_NS / 10,
};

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

struct ticker {
	dr_status (*tick)(void *context);
	void *context;
	sem_t finished;
	dr_status status;
};

static void *keep_ticking(void *argument)
{
	struct ticker *ticker = argument;
	while (ticker->status == DR_OK) {
		struct timespec due;
		clock_gettime(CLOCK_MONOTONIC, &due);
		long ns = due.tv_nsec + TICK_NS;
		due = (struct timespec){ due.tv_sec + ns / SECOND_NS, ns % SECOND_NS };
		if (sem_clockwait(&ticker->finished, CLOCK_MONOTONIC, &due) == 0)
			break;
		ticker->status = ticker->tick(ticker->context);
	}
	return NULL;
}

dr_status pool_run_ticking(dr_status (*slow)(void *context), dr_status (*tick)(void *context),
                           void *context)
{
	struct ticker ticker = { .tick = tick, .context = context };
	pthread_t thread;
	sem_init(&ticker.finished, 0, 0);
	bool started = pthread_create(&thread, NULL, keep_ticking, &ticker) == 0;
	dr_status status = slow(context);
	sem_post(&ticker.finished);
	if (started)
		pthread_join(thread, NULL);
	sem_destroy(&ticker.finished);
	return status == DR_OK ? ticker.status : status;
}
