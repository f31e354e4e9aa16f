/* The progress line: phase, files, bytes, rate and time left. Times come from the caller. */
#pragma once

#include "recon/common/report.h"

/* Set `due_us`, `interval_us` and `phase_started_us`, and zero the rest. */
struct progress {
	uint64_t due_us; /* no line before this time */
	uint64_t interval_us;
	enum recon_phase phase;
	uint64_t phase_started_us, phase_first_bytes;
	char line[160];
};

/* Takes note of `state`. Returns the line if it is time for a new one, or else NULL. */
const char *progress_update(struct progress *progress, const struct recon_progress *state,
                            uint64_t now_us);
