/* Passes progress and warnings on to the host, and heeds its wish to stop. */
#pragma once

#include "fsscan/tree/callbacks.h"
#include "recon/recon.h"

/* Set `host`, and zero the rest. */
struct tracker {
	const struct recon_host *host;
	struct recon_progress progress;
};

struct progress_callbacks tracker_callbacks(struct tracker *tracker);

/* `bytes_total` is 0 if unknown. Work may exceed it. */
void tracker_enter(struct tracker *tracker, enum recon_phase phase, uint64_t bytes_total);
