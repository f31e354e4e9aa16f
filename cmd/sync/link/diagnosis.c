#include "cmd/sync/link/diagnosis.h"

#include <stdio.h>
#include <string.h>
#include <sys/wait.h>

#include "base/os/memory.h"

/* POSIX shells and OpenSSH fix these. */
enum {
	SHELL_CANNOT_EXECUTE = 126,
	SHELL_NOT_FOUND = 127,
	SSH_FAILED = 255,
};

static int exit_code(const struct far_end *far)
{
	return far->has_exited && WIFEXITED(far->wait_status) ? WEXITSTATUS(far->wait_status) : -1;
}

bool diagnose_is_not_found(const struct far_end *far)
{
	/* csh has no code of its own for this. */
	static const char csh_words[] = ": Command not found";
	const struct relay *relay = &far->relay;
	return exit_code(far) == SHELL_NOT_FOUND ||
	       (exit_code(far) == 1 &&
	        os_find_bytes(relay->held, relay->held_bytes, csh_words, strlen(csh_words)));
}

bool diagnose_is_ssh_failure(const struct far_end *far)
{
	return exit_code(far) == SSH_FAILED;
}

struct evidence diagnose_exit(struct far_end *far)
{
	struct evidence evidence = { "" };
	const char *said = relay_take_held(&far->relay);
	const char *child = far->is_local ? "the second process" : "the remote shell";
	if (*said)
		(void)snprintf(evidence.text, sizeof(evidence.text), " (%.190s)", said);
	else if (exit_code(far) > 0)
		(void)snprintf(evidence.text, sizeof(evidence.text), " (%s exited with code %d)",
		               child, exit_code(far));
	else if (far->has_exited && WIFSIGNALED(far->wait_status))
		(void)snprintf(evidence.text, sizeof(evidence.text), " (%s was ended by signal %d)",
		               child, WTERMSIG(far->wait_status));
	return evidence;
}

void diagnose_no_greeting(struct far_end *far, const struct place *place, const char *remote_drecon,
                          struct dr_error *error)
{
	const struct dr_error first = *error;
	const char *host = place->host;
	bool not_found = diagnose_is_not_found(far);
	bool is_ipv6 = strchr(host, ':');
	struct evidence evidence = diagnose_exit(far);
	int code = exit_code(far);

	*error = (struct dr_error){ 0 };
	if (far->is_local)
		dr_fail(error, first.status, NULL, "%s%s; run the command again", first.cause,
		        evidence.text);
	else if (not_found)
		dr_fail(error, first.status, NULL,
		        "%s is not installed on %s%s; run 'drecon install-remote %s%s%s%s%s', or "
		        "say where it is with --remote-drecon=PATH",
		        remote_drecon, host, evidence.text, place->user, *place->user ? "@" : "",
		        is_ipv6 ? "[" : "", host, is_ipv6 ? "]" : "");
	else if (code == SHELL_CANNOT_EXECUTE)
		dr_fail(error, first.status, NULL,
		        "%s cannot be run on %s%s; install it again, or name another with "
		        "--remote-drecon=PATH",
		        remote_drecon, host, evidence.text);
	else if (code == SSH_FAILED)
		dr_fail(error, first.status, NULL,
		        "cannot connect to %s%s; check that you can log in there with ssh", host,
		        evidence.text);
	else
		dr_fail(error, first.status, NULL, "%.200s%s; check that '%s --version' runs on %s",
		        first.cause, evidence.text, remote_drecon, host);
}

void diagnose_broken_link(struct far_end *far, struct dr_error *error)
{
	const struct dr_error first = *error;
	*error = (struct dr_error){ .remote = first.remote };
	dr_fail(error, first.status, first.path, "%s%s", first.cause, diagnose_exit(far).text);
}
