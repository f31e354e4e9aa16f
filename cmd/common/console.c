#include "cmd/common/console.h"

#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/param.h>
#include <unistd.h>

#include "cmd/common/escape.h"

enum {
	USUAL_COLUMNS = 80
};

static int terminal_columns(void)
{
	struct winsize size;
	bool known = ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col;
	return known ? size.ws_col : USUAL_COLUMNS;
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

void console_say(struct console *console, const char *speaker, const char *text)
{
	console_clear_status(console);
	escape_print(stderr, speaker);
	(void)fputs(": ", stderr);
	escape_print(stderr, text);
	(void)fputc('\n', stderr);
}
