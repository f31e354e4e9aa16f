#include "fsscan/disk/lease.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stddef.h>
#include <sys/param.h>

#include "base/os/files.h"

enum {
	USUAL_BREAK_S = 45,
	/* Most holders let go at once, so pauses start short. They stay short enough for a stop
	 * signal to be heeded. */
	MOST_PAUSE_MS = 50,
	SLACK_MS = 1000,
};

/* With a setting of 0 the kernel never breaks a lease, but a run must still end. */
static int64_t break_time_s(void)
{
	int64_t seconds = os_lease_break_s();
	return seconds > 0 ? seconds : USUAL_BREAK_S;
}

int lease_open(int folder_fd, const char *name, int flags,
               const struct progress_callbacks *callbacks, dr_status *stopped)
{
	int fd = openat(folder_fd, name, flags);
	if (fd >= 0 || errno != EWOULDBLOCK)
		return fd;

	int64_t most_ms = break_time_s() * 1000 + SLACK_MS;
	for (int64_t waited_ms = 0; waited_ms < most_ms;) {
		dr_status status = progress_advance(callbacks, 0, 0);
		if (status != DR_OK) {
			*stopped = status;
			errno = ECANCELED;
			return -1;
		}
		int pause_ms = (int)MIN(waited_ms + 1, (int64_t)MOST_PAUSE_MS);
		if (poll(NULL, 0, pause_ms) == 0)
			waited_ms += pause_ms;
		fd = openat(folder_fd, name, flags);
		if (fd >= 0 || errno != EWOULDBLOCK)
			break;
	}
	return fd;
}
