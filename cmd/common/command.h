/* A command of the drecon program. Each is listed in commands.c. */
#pragma once

#include "cmd/common/args.h"

struct command {
	const char *name;
	const char *program;     /* another name by which it can be run; may be NULL */
	const char *summary;     /* its line in the list of commands */
	const char *operands;    /* as in "SOURCE DEST" */
	const char *description; /* this and the examples are whole lines */
	const char *examples;
	const struct arg_option *options;

	/* Takes the words after the command's name, up to a NULL. Returns the exit code. */
	int (*run)(const struct command *command, char *const *words);
};

/* Prints the command's help on standard output, and returns the exit code. */
int command_help(const struct command *command);
