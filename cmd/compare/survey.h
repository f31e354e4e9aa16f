/* What diff and distance share. Both name two places as a push does, so they hand most of their
 * options to push's parser, and use its report for progress, warnings, errors and JSON. */
#pragma once

#include "cmd/common/command.h"
#include "cmd/sync/report.h"

/* The id of an option that means what it does for push. A command's own ids are above it. */
enum {
	AS_FOR_PUSH = 0
};

/* clang-format off */
#define SURVEY_RUNNING_OPTIONS \
	{ .help = "Running" }, \
	CONNECTION_OPTIONS(AS_FOR_PUSH), \
	{ "threads", 0, "N", "threads at each end; by default one a CPU, or more", AS_FOR_PUSH, 0 }, \
	{ "seed", 0, "N", "seed the hashes with N, not at random", AS_FOR_PUSH, 0 }
#define SURVEY_OUTPUT_OPTIONS \
	{ "progress", 'P', NULL, "show progress, even off a terminal", AS_FOR_PUSH, 0 }, \
	{ "stats", 0, NULL, "print what the comparison cost", AS_FOR_PUSH, 0 }, \
	{ "json", 0, NULL, "print one JSON object, errors included", AS_FOR_PUSH, 0 }, \
	{ "help", 0, NULL, "print this help; so does -h alone", AS_FOR_PUSH, 0 }
/* clang-format on */

/* Starts zeroed, and must not be copied. */
struct survey {
	struct report report; /* first: the run's callbacks get its address */
	struct sync_options options;
	struct words words; /* that the options point into */
	struct filter *filter;
	struct connection connection;
	struct dr_error error;
};

void survey_free(struct survey *survey);

typedef void survey_option(struct survey *survey, const struct arg *arg);

/* Reads the words after the command's name; `take` gets the command's own options. If the first
 * place is remote, the request is a pull. */
DR_MUST_CHECK dr_status survey_parse(struct survey *survey, const struct command *command,
                                     char *const *words, survey_option *take);

static inline bool survey_wants(const struct survey *survey, uint32_t output_flags)
{
	return survey->options.output & output_flags;
}

/* Makes the filter and reaches the far end. The report must have been started. */
DR_MUST_CHECK dr_status survey_connect(struct survey *survey);

/* Prints the ending. Returns the exit code, which after success is `answer_code`. */
int survey_finish(struct survey *survey, dr_status status, int answer_code);
