#include "cmd/common/process.h"

#include <fcntl.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <time.h>
#include <unistd.h>

#include "base/os/memory.h"

/* NOLINTNEXTLINE(cppcoreguidelines-avoid-non-const-global-variables): a handler has no context */
static atomic_bool stop_requested;

void process_prepare(void)
{
	os_tune_allocator();

	/* Opened the wrong way round, the stand-in fails as the closed stream would have. */
	for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++) {
		if (fcntl(fd, F_GETFD) < 0)
			open("/dev/null", fd == STDIN_FILENO ? O_WRONLY : O_RDONLY);
	}

	/* Messages are printed in pieces, and should not interleave with another process's. */
	(void)setvbuf(stderr, NULL, _IOLBF, 0);

	(void)signal(SIGPIPE, SIG_IGN);
	(void)signal(SIGXFSZ, SIG_IGN);
}

static void request_stop(int signal_number)
{
	(void)signal_number;
	atomic_store(&stop_requested, true);
}

const atomic_bool *process_catch_signals(void)
{
	struct sigaction action = { .sa_handler = request_stop, .sa_flags = SA_RESTART };
	sigaction(SIGINT, &action, NULL);
	sigaction(SIGTERM, &action, NULL);

	/* nohup asks us to outlive the terminal by ignoring SIGHUP. */
	struct sigaction inherited;
	if (sigaction(SIGHUP, NULL, &inherited) == 0 && inherited.sa_handler != SIG_IGN)
		sigaction(SIGHUP, &action, NULL);
	return &stop_requested;
}

uint64_t process_clock_us(void)
{
	struct timespec now;
	clock_gettime(CLOCK_MONOTONIC, &now);
	return (uint64_t)now.tv_sec * 1000000 + (uint64_t)now.tv_nsec / 1000;
}
