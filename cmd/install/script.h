/* The shell script that installs a program from its standard input, and the answer it gives. */
#pragma once

#include "base/buf.h"

/* The command for the host's login shell, to be freed. NULL if memory ran out. `system` is what
 * `uname -sm` must print there. */
char *script_for(const struct buf *program, const char *system);

enum script_verdict {
	SCRIPT_SILENT,    /* it did not run to an end, or not at all */
	SCRIPT_INSTALLED, /* the detail is the drecon on the host's PATH, if it has one */
	SCRIPT_FOREIGN,   /* the detail is the host's system */
	SCRIPT_UNWRITABLE,
	SCRIPT_DAMAGED,
	SCRIPT_UNRUNNABLE,
	SCRIPT_VERDICT_COUNT
};

struct script_answer {
	enum script_verdict verdict;
	char detail[200];
};

/* Finds the answer among all that the login printed. */
struct script_answer script_read_answer(const struct buf *output);
