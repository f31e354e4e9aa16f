/* What the four commands and `inspect` say about a protected file. */
#pragma once

#include "cmd/files/job.h"
#include "recon/codes/protection.h"

/* Shows the steps of the work as a share of the file's bytes. */
struct meter {
	struct job *job;
	uint64_t bytes;
};

struct protection_run describe_run(struct meter *meter, const char *phase, const char *path);

void describe_protection(struct job *job, const struct protection *protection);
