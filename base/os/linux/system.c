#include "base/os/system.h"

#include <sched.h>
#include <sys/random.h>
#include <unistd.h>

long os_count_processors(void)
{
	cpu_set_t cpus;
	return sched_getaffinity(0, sizeof(cpus), &cpus) == 0 ? CPU_COUNT(&cpus)
	                                                      : sysconf(_SC_NPROCESSORS_ONLN);
}

bool os_read_random(void *data, size_t bytes)
{
	return getrandom(data, bytes, GRND_NONBLOCK) == (ssize_t)bytes;
}

clockid_t os_file_clock(void)
{
	return CLOCK_REALTIME_COARSE;
}

clockid_t os_condition_init(pthread_cond_t *condition)
{
	pthread_condattr_t attributes;
	pthread_condattr_init(&attributes);
	pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
	pthread_cond_init(condition, &attributes);
	pthread_condattr_destroy(&attributes);
	return CLOCK_MONOTONIC;
}
