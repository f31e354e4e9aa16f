/* Keeps count of a run's progress for the host, and heeds its wish to stop. */
#pragma once

#include "recon/common/host.h"

struct tracker {
	const struct recon_host *host;
	struct progress_callbacks owner;
	struct recon_progress progress;
};

/* Each advance is passed on to `owner`. If that takes warnings, the host does not get them. */
struct tracker tracker_for(const struct recon_host *host, struct progress_callbacks owner);

/* The totals are 0 if unknown. Work may exceed them. */
void tracker_enter(struct tracker *tracker, enum recon_phase phase, uint64_t files_total,
                   uint64_t bytes_total);
DR_MUST_CHECK dr_status tracker_advance(struct tracker *tracker, uint64_t files, uint64_t bytes);
struct progress_callbacks tracker_callbacks(struct tracker *tracker);
