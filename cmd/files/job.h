/* One run of a command that reads files and writes at most one: its common options, its progress
 * line, and its report as text or JSON. cmd/files/inspect.c is a short example. */
#pragma once

#include <stdatomic.h>

#include <sys/stat.h>

#include "base/hash.h"
#include "cmd/common/command.h"
#include "cmd/common/console.h"
#include "cmd/common/json_report.h"
#include "cmd/common/progress.h"

/* A command's own options have ids of 0 and above. */
enum {
	JOB_OUTPUT = -1,
	JOB_JSON = -2,
	JOB_QUIET = -3,
	JOB_PROGRESS = -4,
	JOB_HELP = -5,
};

/* Rows for a table of options. A command that has the first cannot do without it. */
/* clang-format off */
#define JOB_OUTPUT_OPTION(value, help) { "output", 'o', value, help, JOB_OUTPUT, 0 }
#define JOB_COMMON_OPTIONS \
	{ .help = "Reporting" }, \
	{ "json", 0, NULL, "print one JSON object, errors included", JOB_JSON, 0 }, \
	{ "progress", 'P', NULL, "show progress, also off a terminal", JOB_PROGRESS, 0 }, \
	{ "quiet", 'q', NULL, "print errors only", JOB_QUIET, 0 }, \
	{ "help", 0, NULL, "print this help", JOB_HELP, 0 }
/* clang-format on */

enum {
	JOB_MOST_OPERANDS = 3,
	JOB_MOST_GUARDED = 8,
	JOB_SIGNAL_CHECK_MS = 200, /* while waiting for a pipe */
};

struct job {
	/* For the command. */
	const char *operands[JOB_MOST_OPERANDS];
	const char *output_path;
	bool json, quiet;
	const atomic_bool *stop; /* set by a signal */
	struct dr_error error;

	/* For cmd/files. */
	const struct command *command;
	size_t operand_count, guarded_count;
	struct stat guarded[JOB_MOST_GUARDED]; /* inputs that the output must not replace */
	const char *predecessor_path; /* of the input whose access a new output gets, or NULL */
	struct stat predecessor;      /* the input that the output may replace; zeroed if none */
	bool help, wants_progress, on_terminal, took_stdin;
	uint64_t started_us;
	const char *phase;
	struct progress progress;
	struct console console;
	struct json_report report;
	json_t *facts;
	char closing_line[256];
};

struct job_plan {
	size_t operand_count;
	size_t optional_count; /* the last so many of those may be left out */
	/* Takes one of the command's own options, and records a wrong one in `job->error`. */
	void (*take_option)(struct job *job, void *context, const struct arg *arg);
	/* A failure may be recorded in `job->error`. Advice follows its cause after "; ". */
	dr_status (*work)(struct job *job, void *context);
};

/* Parses the words, does the work and reports on it. Returns the exit code. */
int job_run(const struct command *command, char *const *words, const struct job_plan *plan,
            void *context);

/* Call often during long work, on the main thread. `phase` is a constant such as "matching", and
 * `bytes_total` is 0 if unknown. Returns DR_STOPPED once a signal has come. */
DR_MUST_CHECK dr_status job_progress(struct job *job, const char *phase, uint64_t bytes_done,
                                     uint64_t bytes_total);

/* Facts make up the "stats" of --json, and all that `inspect` prints. `job_fact` takes over the
 * reference, which may be NULL if memory ran out. */
void job_fact(struct job *job, const char *key, json_t *value);
void job_fact_count(struct job *job, const char *key, uint64_t value);
void job_fact_text(struct job *job, const char *key, const char *value);
void job_fact_checksum(struct job *job, const char *key, struct checksum value);

/* Gives --json a word that tells apart failures with one exit code. `reason` is a constant, or
 * NULL. */
void job_set_error_reason(struct job *job, const char *reason);

/* Something that the user should know though the work goes on. `path` may be NULL. */
__attribute__((format(printf, 3, 4))) void job_notice(struct job *job, const char *path,
                                                      const char *format, ...);

/* Sets the line that closes a successful run on a terminal, or under --progress. */
__attribute__((format(printf, 2, 3))) void job_close_with(struct job *job, const char *format, ...);
