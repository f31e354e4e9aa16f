#include "base/os/process.h"

#include <fcntl.h>
#include <link.h>
#include <stdio.h>
#include <sys/auxv.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>

bool os_open_pipe(int ends[2])
{
	return pipe2(ends, O_CLOEXEC) == 0;
}

bool os_open_socket_pair(int ends[2])
{
	return socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) == 0;
}

void os_resize_pipe(int fd, int bytes)
{
	(void)fcntl(fd, F_SETPIPE_SZ, bytes);
}

/* This came with Linux 5.3. */
int os_watch_exit(pid_t child)
{
#ifdef SYS_pidfd_open
	return (int)syscall(SYS_pidfd_open, child, 0);
#else
	(void)child;
	return -1;
#endif
}

char **os_environment(void)
{
	return environ;
}

void os_put_parent_arguments(struct buf *words)
{
	char path[32];
	(void)snprintf(path, sizeof(path), "/proc/%d/cmdline", (int)getppid());
	FILE *file = fopen(path, "re");
	if (!file)
		return;
	for (int byte; (byte = getc(file)) != EOF;)
		buf_put_byte(words, (uint8_t)byte);
	if (words->size && words->data[words->size - 1])
		buf_put_byte(words, 0);
	(void)fclose(file);
}

const char *os_program_link(void)
{
	return "/proc/self/exe";
}

bool os_program_is_static(void)
{
	const ElfW(Phdr) *segments = (const void *)getauxval(AT_PHDR);
	for (size_t i = 0; i < getauxval(AT_PHNUM); i++) {
		if (segments[i].p_type == PT_INTERP)
			return false;
	}
	return true;
}
