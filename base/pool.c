#include "base/pool.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <time.h>

#include "base/os/system.h"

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
	pthread_mutex_t lock;
	pthread_cond_t wake;
	clockid_t clock;
	bool finished;
	dr_status status;
};

/* Waits until the next tick is due. False if the work has finished before that. */
static bool await_tick(struct ticker *ticker)
{
	struct timespec due;
	clock_gettime(ticker->clock, &due);
	long ns = due.tv_nsec + TICK_NS;
	due = (struct timespec){ due.tv_sec + ns / SECOND_NS, ns % SECOND_NS };

	pthread_mutex_lock(&ticker->lock);
	while (!ticker->finished && pthread_cond_timedwait(&ticker->wake, &ticker->lock, &due) == 0)
		continue;
	bool finished = ticker->finished;
	pthread_mutex_unlock(&ticker->lock);
	return !finished;
}

static void *keep_ticking(void *argument)
{
	struct ticker *ticker = argument;
	while (ticker->status == DR_OK && await_tick(ticker))
		ticker->status = ticker->tick(ticker->context);
	return NULL;
}

static void stop_ticking(struct ticker *ticker)
{
	pthread_mutex_lock(&ticker->lock);
	ticker->finished = true;
	pthread_mutex_unlock(&ticker->lock);
	pthread_cond_signal(&ticker->wake);
}

dr_status pool_run_ticking(dr_status (*slow)(void *context), dr_status (*tick)(void *context),
                           void *context)
{
	struct ticker ticker = { .tick = tick,
		                 .context = context,
		                 .lock = PTHREAD_MUTEX_INITIALIZER };
	pthread_t thread;
	ticker.clock = os_condition_init(&ticker.wake);
	bool started = pthread_create(&thread, NULL, keep_ticking, &ticker) == 0;
	dr_status status = slow(context);
	stop_ticking(&ticker);
	if (started)
		pthread_join(thread, NULL);
	pthread_cond_destroy(&ticker.wake);
	pthread_mutex_destroy(&ticker.lock);
	return status == DR_OK ? ticker.status : status;
}
