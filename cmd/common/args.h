/* Walks a command's arguments by a table of its options, which also gives its help.
 * Unlike getopt_long() it takes no abbreviations, which a later option could make ambiguous. */
#pragma once

#include <stdint.h>
#include <stdio.h>

#include "base/status.h"

/* As `help`, for an option that is accepted but not shown. */
#define ARG_UNLISTED ""

/* A table ends with a row of zeros. A row with only `help` is a heading. */
struct arg_option {
	const char *name;  /* NULL if it has only a letter */
	char letter;       /* 0 if it has none */
	const char *value; /* the value's name in the help; NULL if it takes none */
	const char *help;
	int id; /* these two mean what the command likes */
	uint32_t flags;
};

struct arg {
	const struct arg_option *option; /* NULL for an operand */
	const char *value;
	bool is_negated; /* it came as "--no-name" or "--no-x", and has no value */
};

/* Set the first six fields, or fewer, and zero the rest. */
struct args {
	const struct arg_option *options;
	char *const *words; /* ends with NULL */
	/* Gets an unknown "--name" or "-x", and tells whether it has dealt with it. May be NULL. */
	bool (*take_unknown)(void *context, const char *spelling, struct dr_error *error);
	void *context;
	bool takes_negations;
	bool as_rsync; /* letters may spell an option's name, and "-e=ssh" is "-e ssh" */

	const char *letters; /* the rest of a cluster such as -avz */
	bool only_operands;
};

/* Gives the next argument, or false after the last. A wrong one is recorded in `error` and passed
 * over, so that later options still have their say on how to report it. */
bool args_next(struct args *args, struct arg *arg, struct dr_error *error);

/* Records that `arg` came with "no-", which it cannot. Returns whether it did. */
bool arg_refuse_negation(const struct arg *arg, struct dr_error *error);

static inline bool arg_is_heading(const struct arg_option *option)
{
	return !option->name && !option->letter;
}

static inline bool arg_is_listed(const struct arg_option *option)
{
	return !arg_is_heading(option) && *option->help;
}

/* "--name", or without one, "-x". */
struct arg_spelling {
	char text[80];
};

struct arg_spelling arg_spelling(const struct arg_option *option);

void args_print_help(FILE *out, const struct arg_option *options);
