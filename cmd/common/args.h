/* Walks a command's arguments by a table of its options, which also gives its help.
 * Unlike getopt_long() it takes no abbreviations, which a later option could make ambiguous. */
#pragma once

#include <stdint.h>
#include <stdio.h>

#include "base/status.h"

/* A table ends with a row of zeros. A row with only `help` is a heading. */
struct arg_option {
	const char *name;
	char letter;       /* 0 if it has none */
	const char *value; /* the value's name in the help; NULL if it takes none */
	const char *help;
	int id; /* these two mean what the command likes */
	uint32_t flags;
};

struct arg {
	const struct arg_option *option; /* NULL for an operand */
	const char *value;
};

/* Set the first three fields, and zero the rest. */
struct args {
	const struct arg_option *options;
	char *const *words; /* ends with NULL */
	/* May record a better error for an unknown "--name" or "-x". May be NULL. */
	void (*explain_unknown)(const char *spelling, struct dr_error *error);

	const char *letters; /* the rest of a cluster such as -avz */
	bool only_operands;
};

/* Gives the next argument, or false after the last. A wrong one is recorded in `error` and passed
 * over, so that later options still have their say on how to report it. */
bool args_next(struct args *args, struct arg *arg, struct dr_error *error);

void args_print_help(FILE *out, const struct arg_option *options);
