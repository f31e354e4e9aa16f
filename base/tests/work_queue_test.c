#include <poll.h>
#include <stdatomic.h>

#include "base/tests/unit.h"
#include "base/work_queue.h"

enum {
	JOB_COUNT = 20
};

struct job {
	struct work work;
	atomic_bool *gate;
	atomic_int *clock;
	int started_at;
};

static dr_status wait_at_gate(struct work *work)
{
	struct job *job = (struct job *)work;
	job->started_at = (*job->clock)++;
	while (!*job->gate)
		poll(NULL, 0, 1);
	return work->rank % 2 ? DR_LIMIT : DR_OK;
}

static void collect_all(struct work_queue *queue)
{
	for (size_t i = 0; i < JOB_COUNT; i++) {
		struct pollfd ended = { work_queue_descriptor(queue), POLLIN, 0 };
		assert_true(work_queue_is_busy(queue));
		assert_int_equal(poll(&ended, 1, -1), 1);
		const struct work *work = work_queue_collect(queue);
		assert_non_null(work);
		assert_false(work->is_busy);
		assert_int_equal(work->status, work->rank % 2 ? DR_LIMIT : DR_OK);
	}
	assert_false(work_queue_is_busy(queue));
	assert_null(work_queue_collect(queue));
	assert_int_equal(poll(&(struct pollfd){ work_queue_descriptor(queue), POLLIN, 0 }, 1, 0),
	                 0);
}

/* Fills all workers, lets the other jobs queue up with falling ranks, and opens the gate. */
static void run_jobs(int threads, struct job jobs[JOB_COUNT])
{
	atomic_bool gate = false;
	atomic_int clock = 0;
	DR_AUTO(work_queue_free) struct work_queue *queue = work_queue_new((unsigned)threads);
	for (int i = 0; i < JOB_COUNT; i++) {
		jobs[i] = (struct job){ { wait_at_gate, .rank = JOB_COUNT - i }, &gate, &clock, 0 };
		work_queue_submit(queue, &jobs[i].work);
		while (i < threads && clock <= i)
			poll(NULL, 0, 1);
	}
	assert_null(work_queue_collect(queue));
	assert_int_equal(clock, threads);
	gate = true;
	collect_all(queue);
}

TEST(as_many_jobs_run_at_once_as_there_are_threads)
{
	struct job jobs[JOB_COUNT];
	run_jobs(5, jobs);
}

TEST(the_waiting_job_of_least_rank_starts_first)
{
	struct job jobs[JOB_COUNT];
	run_jobs(1, jobs);
	for (int i = 1; i < JOB_COUNT; i++)
		assert_int_equal(jobs[i].started_at, JOB_COUNT - i);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(as_many_jobs_run_at_once_as_there_are_threads),
		cmocka_unit_test(the_waiting_job_of_least_rank_starts_first),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
