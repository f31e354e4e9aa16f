#include "cmd/sync/link/far_end.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/os/process.h"
#include "cmd/common/process.h"
#include "cmd/sync/serve.h"

enum {
	/* Big pipes let one end work on while the other is busy. Before a slow link they would hide
	 * from --timeout that bytes are moving, so a shell gets smaller ones. */
	LOCAL_PIPE_BYTES = 1 << 20,
	SHELL_PIPE_BYTES = 1 << 18,

	GRACE_MS = 2000, /* for a child to tidy up and exit, before each harsher step */
	LONGEST_POLL_MS = 200,
};

/* The child's ends of the pipes. */
struct child_ends {
	int in, out, errors;
};

static void close_child_ends(struct child_ends *ends)
{
	dr_close(&ends->in);
	dr_close(&ends->out);
	dr_close(&ends->errors);
}

static void close_link(struct link *link)
{
	dr_close(&link->out.fd);
	dr_close(&link->in.fd);
}

static bool open_pipe(int *reading, int *writing)
{
	int ends[2];
	if (!os_open_pipe(ends))
		return false;
	*reading = ends[0];
	*writing = ends[1];
	return true;
}

static bool stop_blocking(int fd)
{
	return fcntl(fd, F_SETFL, O_NONBLOCK) == 0;
}

static bool open_link(struct link *link, struct child_ends *child, int pipe_bytes)
{
	link->in.fd = link->out.fd = -1;
	if (!open_pipe(&child->in, &link->out.fd) || !open_pipe(&link->in.fd, &child->out))
		return false;

	os_resize_pipe(link->in.fd, pipe_bytes);
	os_resize_pipe(link->out.fd, pipe_bytes);
	return stop_blocking(link->in.fd) && stop_blocking(link->out.fd);
}

static dr_status fail_to_start(struct far_end *far, const char *program, const char *action,
                               struct dr_error *error)
{
	close_link(&far->link);
	dr_close(&far->relay.fd);
	return dr_fail_errno(error, DR_INCOMPATIBLE, program, action);
}

/* Returns an error number. The signals that we ignore must not stay ignored in the shell. */
static int spawn(pid_t *pid, char *const *command, const struct child_ends *ends)
{
	sigset_t restored;
	sigemptyset(&restored);
	sigaddset(&restored, SIGPIPE);
	sigaddset(&restored, SIGXFSZ);
	posix_spawnattr_t attributes;
	posix_spawnattr_init(&attributes);
	posix_spawnattr_setsigdefault(&attributes, &restored);
	posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGDEF);

	posix_spawn_file_actions_t actions;
	posix_spawn_file_actions_init(&actions);
	int failure = posix_spawn_file_actions_adddup2(&actions, ends->in, STDIN_FILENO);
	if (!failure)
		failure = posix_spawn_file_actions_adddup2(&actions, ends->out, STDOUT_FILENO);
	if (!failure)
		failure = posix_spawn_file_actions_adddup2(&actions, ends->errors, STDERR_FILENO);
	if (!failure)
		failure = posix_spawnp(pid, command[0], &actions, &attributes, command,
		                       os_environment());

	posix_spawn_file_actions_destroy(&actions);
	posix_spawnattr_destroy(&attributes);
	return failure;
}

dr_status far_end_start_shell(struct far_end *far, char *const *command, struct dr_error *error)
{
	DR_AUTO(close_child_ends) struct child_ends child = { -1, -1, -1 };
	far->link.relay = &far->relay;
	far->relay.fd = -1;
	if (!open_link(&far->link, &child, SHELL_PIPE_BYTES) ||
	    !open_pipe(&far->relay.fd, &child.errors) || !stop_blocking(far->relay.fd))
		return fail_to_start(far, NULL, "cannot open a pipe", error);

	errno = spawn(&far->pid, command, &child);
	return errno ? fail_to_start(far, command[0], "cannot run this remote shell", error)
	             : DR_OK;
}

dr_status far_end_start_local(struct far_end *far, struct dr_error *error)
{
	DR_AUTO(close_child_ends) struct child_ends child = { -1, -1, -1 };
	far->is_local = true;
	far->relay.fd = -1;
	if (!open_link(&far->link, &child, LOCAL_PIPE_BYTES) || !stop_blocking(child.in) ||
	    !stop_blocking(child.out))
		return fail_to_start(far, NULL, "cannot open a pipe", error);

	(void)fflush(stdout);
	far->pid = fork();
	if (far->pid == 0) {
		close_link(&far->link);
		exit(serve_parent(child.in, child.out, far->link.stop));
	}
	return far->pid < 0 ? fail_to_start(far, NULL, "cannot start a process", error) : DR_OK;
}

/* Whether the child was reaped within `limit_ms` (0 for no limit), and before `stop` (which may be
 * NULL) was set. The end of its standard error proves nothing, as a shared ssh connection keeps
 * that open. */
static bool reap(struct far_end *far, uint64_t limit_ms, const atomic_bool *stop)
{
	uint64_t deadline_us = limit_ms ? process_clock_us() + limit_ms * 1000 : UINT64_MAX;
	DR_AUTO(dr_close) int exit_fd = os_watch_exit(far->pid);
	for (;;) {
		bool reaped = waitpid(far->pid, &far->wait_status, WNOHANG) != 0;
		relay_pump(&far->relay);
		if (reaped || process_clock_us() >= deadline_us || (stop && atomic_load(stop)))
			return reaped;

		/* Without a descriptor for the process, the system must be asked often. */
		struct pollfd watched[] = { { .fd = exit_fd, .events = POLLIN },
			                    { .fd = far->relay.fd, .events = POLLIN } };
		poll(watched, 2, exit_fd < 0 ? 1 : LONGEST_POLL_MS);
	}
}

bool far_end_await_exit(struct far_end *far)
{
	far->has_exited = far->has_exited || reap(far, GRACE_MS, far->link.stop);
	return far->has_exited;
}

bool far_end_restart(struct far_end *far, char *const *command)
{
	struct far_end next = { .link = far->link, .relay = far->relay };
	if (far_end_start_shell(&next, command, &(struct dr_error){ 0 }) != DR_OK)
		return false;

	close_link(&far->link);
	dr_close(&far->relay.fd);
	*far = next;
	far->link.relay = &far->relay;
	far->link.heard = false;
	relay_take_held(&far->relay);
	return true;
}

static void dismiss(struct far_end *far)
{
	far->relay.muted = true;
	kill(far->pid, SIGTERM);
	if (reap(far, GRACE_MS, NULL))
		return;
	kill(far->pid, SIGKILL);
	reap(far, GRACE_MS, NULL);
}

void far_end_finish(struct far_end *far, dr_status status)
{
	bool complete = status == DR_OK || dr_status_is_local(status);
	bool unexplained = status == DR_LINK || status == DR_INCOMPATIBLE;

	/* When we know what went wrong, the far end's complaint that we hung up is only noise. */
	relay_pump(&far->relay);
	far->relay.muted = !complete && !unexplained;
	close_link(&far->link);

	/* A local server tidies up on SIGTERM, and heeds that sooner than a closed link. */
	if (complete)
		far->has_exited = reap(far, (uint64_t)far->link.timeout_s * 1000, far->link.stop);
	else if (unexplained || (!far->is_local && status != DR_TIMEOUT))
		far->has_exited = reap(far, GRACE_MS, NULL);
	if (!far->has_exited)
		dismiss(far);
	dr_close(&far->relay.fd);
}
