/* Standard error, shared by messages and a status line that is redrawn in place. */
#pragma once

#include "fsscan/tree/callbacks.h"

/* A zeroed one shows no status line. */
struct console {
	int status_columns;
};

/* Replaces the status line. `text` is ASCII, and is cut to the terminal's width. A job in the
 * background shows none. */
void console_show_status(struct console *console, const char *text);

/* Call before printing anything else, on either stream. */
void console_clear_status(struct console *console);

/* Whether someone at a terminal would see a question, and could answer it. */
bool console_can_ask(void);

/* Waits for a line, and advances `callbacks` meanwhile. Anything but "y" or "yes" is no. */
DR_MUST_CHECK dr_status console_ask(struct console *console, const char *question,
                                    const struct progress_callbacks *callbacks, bool *is_yes);

/* Prints "`speaker`: `text`" as one line, escaped. */
void console_say(struct console *console, const char *speaker, const char *text);
