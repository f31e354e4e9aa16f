/* How a status is shown to the user: its exit code, its name and its line of text. */
#pragma once

#include <stdio.h>

#include "base/status.h"

/* rsync's code, where the meaning is the same. */
int outcome_exit_code(dr_status status);

/* A word for programs to test, such as "timeout". */
const char *outcome_name(dr_status status);

/* What to do next, or NULL if the cause says so itself, after a semicolon. */
const char *outcome_advice(const struct dr_error *error);

/* Fills in what is missing from the record of a failure with `status`. */
void outcome_complete(struct dr_error *error, dr_status status);

/* Prints "drecon: HOST:PATH: CAUSE; ADVICE" on standard error, escaped. `host` is shown if the
 * error happened there. It and `advice` may be NULL. */
void outcome_print(const struct dr_error *error, const char *host, const char *advice);
void outcome_write(FILE *out, const char *program, const struct dr_error *error, const char *host,
                   const char *advice);

/* Flushes standard output, and returns the exit code: that of `status`, or of a disk error if
 * all else went well but some output was lost. */
int outcome_finish(dr_status status);
