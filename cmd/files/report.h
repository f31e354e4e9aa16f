/* How a job ends: one JSON object, or a closing line, and then any error. */
#pragma once

#include "cmd/files/job.h"

bool job_writes_to_stdout(const struct job *job);

/* Prints the facts, one a line. */
void job_print_facts(struct job *job);

/* Frees the job, and returns the exit code. */
int job_report(struct job *job, dr_status status);
