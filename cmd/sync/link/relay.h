/* Passes on what the remote shell writes to standard error, line by line and escaped. The latest
 * line is held back for a moment: if the shell then dies, that line is the reason, and becomes
 * part of our own message. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "cmd/common/console.h"

enum {
	RELAY_LINE_BYTES = 1024 /* longer lines are split */
};

/* Set the first three fields, and zero the rest. */
struct relay {
	int fd; /* does not block; negative if there is none, or once it has ended */
	struct console *console;
	const char *speaker;

	char held[RELAY_LINE_BYTES];
	size_t held_bytes;
	bool held_is_whole;
	bool muted; /* text is read and dropped */
};

/* Reads what is waiting, up to the capacity of a pipe, so that a flood cannot keep us here. */
void relay_pump(struct relay *relay);

/* Shows the line that is held back. */
void relay_flush(struct relay *relay);

/* Gives that line instead of showing it: "" if there is none. Valid until the next pump. */
const char *relay_take_held(struct relay *relay);
