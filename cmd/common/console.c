#include "cmd/common/console.h"

#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <sys/param.h>
#include <termios.h>
#include <unistd.h>

#include "base/os/process.h"
#include "cmd/common/escape.h"

enum {
	USUAL_COLUMNS = 80,
	WAIT_MS = 100,
};

static int terminal_columns(void)
{
	int columns = os_terminal_columns(STDERR_FILENO);
	return columns ? columns : USUAL_COLUMNS;
}

static bool is_background_job(void)
{
	pid_t foreground = tcgetpgrp(STDERR_FILENO);
	return foreground > 0 && foreground != getpgrp();
}

/* Spaces and carriage returns work on every terminal, which control sequences do not. */
void console_show_status(struct console *console, const char *text)
{
	if (is_background_job())
		return;
	int room = terminal_columns() - 1;
	int columns = (int)strnlen(text, (size_t)room);
	(void)fprintf(stderr, "\r%-*.*s", MIN(console->status_columns, room), columns, text);
	(void)fflush(stderr);
	console->status_columns = columns;
}

void console_clear_status(struct console *console)
{
	if (!console->status_columns)
		return;
	(void)fprintf(stderr, "\r%*s\r", console->status_columns, "");
	(void)fflush(stderr);
	console->status_columns = 0;
}

bool console_can_ask(void)
{
	return isatty(STDIN_FILENO) && isatty(STDERR_FILENO) && !is_background_job();
}

dr_status console_ask(struct console *console, const char *question,
                      const struct progress_callbacks *callbacks, bool *is_yes)
{
	console_clear_status(console);
	tcflush(STDIN_FILENO, TCIFLUSH); /* what was typed ahead answers something else */
	(void)fprintf(stderr, "%s [y/N] ", question);
	(void)fflush(stderr);

	dr_status status = DR_OK;
	struct pollfd input = { .fd = STDIN_FILENO, .events = POLLIN };
	while (status == DR_OK && poll(&input, 1, WAIT_MS) <= 0)
		status = progress_advance(callbacks, 0, 0);
	char line[256];
	ssize_t length = status == DR_OK ? read(STDIN_FILENO, line, sizeof(line) - 1) : 0;
	line[MAX(length, 0)] = '\0';
	if (!strchr(line, '\n'))
		(void)fputc('\n', stderr);
	line[strcspn(line, " \r\n")] = '\0';
	*is_yes = strcasecmp(line, "y") == 0 || strcasecmp(line, "yes") == 0;
	return status;
}

void console_say(struct console *console, const char *speaker, const char *text)
{
	console_clear_status(console);
	escape_print(stderr, speaker);
	(void)fputs(": ", stderr);
	escape_print(stderr, text);
	(void)fputc('\n', stderr);
}
