/* The child process that stands for the far end: a remote shell, or a server on this machine. */
#pragma once

#include <sys/types.h>

#include "cmd/sync/link/link.h"

/* Set the link's limits and stop flag and the relay's console and speaker, and zero the rest.
 * Once started it points into itself, so it must not be copied. */
struct far_end {
	struct link link;
	struct relay relay;
	pid_t pid;
	bool is_local;
	bool has_exited; /* by its own will; then `wait_status` holds */
	int wait_status;
};

/* Runs `command`, found on the PATH, with the link as its standard input and output. */
DR_MUST_CHECK dr_status far_end_start_shell(struct far_end *far, char *const *command,
                                            struct dr_error *error);

/* Forks a server. No other thread may be running. */
DR_MUST_CHECK dr_status far_end_start_local(struct far_end *far, struct dr_error *error);

/* Gives a child whose link has broken a few seconds to exit, and returns whether it did. */
bool far_end_await_exit(struct far_end *far);

/* Replaces a remote shell that has exited, and drops its last line. If that fails, nothing changes.
 */
bool far_end_restart(struct far_end *far, char *const *command);

/* Closes the link and reaps the child, after a run that gave `status`. If the run was cut short,
 * the child gets a few seconds at most. The relay may still hold the child's last line. */
void far_end_finish(struct far_end *far, dr_status status);
