#include "base/os/process.h"

#include <fcntl.h>
#include <stdio.h>
#include <sys/socket.h>
#include <unistd.h>

/* NOLINTNEXTLINE(readability-redundant-declaration): POSIX declares it in no header */
extern char **environ;

static bool close_on_exec(const int ends[2])
{
	(void)fcntl(ends[0], F_SETFD, FD_CLOEXEC);
	(void)fcntl(ends[1], F_SETFD, FD_CLOEXEC);
	return true;
}

bool os_open_pipe(int ends[2])
{
	return pipe(ends) == 0 && close_on_exec(ends);
}

bool os_open_socket_pair(int ends[2])
{
	return socketpair(AF_UNIX, SOCK_STREAM, 0, ends) == 0 && close_on_exec(ends);
}

void os_resize_pipe(int fd, int bytes)
{
}

int os_watch_exit(pid_t child)
{
	return -1;
}

char **os_environment(void)
{
	return environ;
}

/* Without -ww, ps may cut the line short. */
void os_put_parent_arguments(struct buf *words)
{
	char command[64];
	(void)snprintf(command, sizeof(command), "ps -ww -o args= -p %ld", (long)getppid());
	FILE *output = popen(command, "r"); /* NOLINT(cert-env33-c): only a number varies */
	if (!output)
		return;
	for (int byte; (byte = getc(output)) != EOF;)
		buf_put_byte(words, byte == ' ' || byte == '\n' ? 0 : (uint8_t)byte);
	if (words->size && words->data[words->size - 1])
		buf_put_byte(words, 0);
	(void)pclose(output);
}

const char *os_program_link(void)
{
	return NULL;
}

bool os_program_is_static(void)
{
	return false;
}
