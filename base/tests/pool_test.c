#include <sched.h>
#include <stdatomic.h>

#include "base/pool.h"
#include "base/tests/require.h"
#include "base/tests/unit.h"

enum {
	TASK_COUNT = 200
};

struct tally {
	unsigned worker_count;
	size_t failing_task;
	atomic_bool busy[POOL_MOST_WORKERS];
	atomic_int runs[TASK_COUNT];
};

static dr_status count_run(void *context, size_t task, unsigned worker)
{
	struct tally *tally = context;
	REQUIRE(worker < tally->worker_count && worker < POOL_MOST_WORKERS);
	REQUIRE(!atomic_exchange(&tally->busy[worker], true));
	tally->runs[task]++;
	tally->busy[worker] = false;
	return task == tally->failing_task ? DR_DISK : DR_OK;
}

TEST(each_task_runs_once_on_a_worker_of_its_own)
{
	for (unsigned workers = 1; workers <= 2 * POOL_MOST_WORKERS; workers *= 2) {
		struct tally tally = { .worker_count = workers, .failing_task = TASK_COUNT };
		assert_int_equal(pool_run(workers, 0, count_run, &tally), DR_OK);
		assert_int_equal(pool_run(workers, TASK_COUNT, count_run, &tally), DR_OK);
		for (size_t i = 0; i < TASK_COUNT; i++)
			assert_int_equal(tally.runs[i], 1);
	}
}

TEST(a_failure_is_returned_and_stops_later_tasks)
{
	struct tally tally = { .worker_count = 4, .failing_task = 10 };
	assert_int_equal(pool_run(1, TASK_COUNT, count_run, &tally), DR_DISK);
	assert_true(tally.runs[10] == 1 && tally.runs[11] == 0);
	assert_int_equal(pool_run(4, TASK_COUNT, count_run, &tally), DR_DISK);
}

static dr_status wait_for_all(void *context, size_t task, unsigned worker)
{
	(void)task, (void)worker;
	atomic_int *missing = context;
	for (--*missing; *missing;)
		sched_yield();
	return DR_OK;
}

/* If they did not, this would never end. */
TEST(tasks_run_at_the_same_time)
{
	atomic_int missing = 3;
	assert_int_equal(pool_run(3, 3, wait_for_all, &missing), DR_OK);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(each_task_runs_once_on_a_worker_of_its_own),
		cmocka_unit_test(a_failure_is_returned_and_stops_later_tasks),
		cmocka_unit_test(tasks_run_at_the_same_time),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
