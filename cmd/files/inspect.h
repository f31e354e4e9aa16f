/* What `inspect` needs to know of a stored format. */
#pragma once

#include "cmd/files/input.h"
#include "recon/format/envelope.h"

struct file_format {
	const struct format *format;
	/* Checks the file, and states what it holds with job_fact() and its kin. "format" and
	 * "file_bytes" are stated already. */
	dr_status (*describe)(struct job *job, struct input *input);
	/* For a format that outlives the loss of its magic number; otherwise NULL. */
	bool (*recognise)(struct input *input);
};

extern const struct file_format delta_format, sketch_format, sidecar_format, coded_format;
