#include "base/os/system.h"

#include <fcntl.h>
#include <unistd.h>

#include "base/status.h"

long os_count_processors(void)
{
#ifdef _SC_NPROCESSORS_ONLN
	return sysconf(_SC_NPROCESSORS_ONLN);
#else
	return 0;
#endif
}

bool os_read_random(void *data, size_t bytes)
{
	DR_AUTO(dr_close) int fd = open("/dev/urandom", O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	return fd >= 0 && read(fd, data, bytes) == (ssize_t)bytes;
}

clockid_t os_file_clock(void)
{
	return CLOCK_REALTIME;
}

/* macOS lacks pthread_condattr_setclock(). */
clockid_t os_condition_init(pthread_cond_t *condition)
{
	pthread_cond_init(condition, NULL);
	return CLOCK_REALTIME;
}
