/* What POSIX lacks for processes, and the pipes and terminals between them. */
#pragma once

#include <stdbool.h>
#include <sys/types.h>

#include "base/buf.h"

/* A pipe, or a pair of local stream sockets, that is closed on exec. Sets errno on failure. */
bool os_open_pipe(int ends[2]);
bool os_open_socket_pair(int ends[2]);

/* Asks for a pipe of this capacity. A refusal only costs speed. */
void os_resize_pipe(int fd, int bytes);

/* How many bytes wait in a pipe or a socket. 0 if unknown. */
int os_unread_bytes(int fd);

/* 0 if unknown. */
int os_terminal_columns(int fd);

/* A descriptor that becomes readable when the child exits, or -1 if the system has none. */
int os_watch_exit(pid_t child);

char **os_environment(void);

/* Appends the words of the parent's command line, each with a NUL, or nothing if they are unknown.
 * Portable: a word with spaces comes as several. */
void os_put_parent_arguments(struct buf *words);

/* The path of a symlink to the running program. Portable: NULL. */
const char *os_program_link(void);
bool os_program_is_static(void);
