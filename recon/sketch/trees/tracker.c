#include "recon/sketch/trees/tracker.h"

static dr_status advance(void *context, uint64_t files, uint64_t bytes)
{
	struct tracker *tracker = context;
	const struct recon_host *host = tracker->host;
	struct recon_progress *progress = &tracker->progress;
	progress->files_done += files;
	progress->bytes_done += bytes;
	if (progress->bytes_total && progress->bytes_done > progress->bytes_total)
		progress->bytes_total = progress->bytes_done;
	if (host->progressed)
		host->progressed(host->context, progress);
	return host->stop && atomic_load(host->stop) ? DR_STOPPED : DR_OK;
}

static void warn(void *context, const struct dr_error *warning)
{
	const struct recon_host *host = ((const struct tracker *)context)->host;
	if (host->warned)
		host->warned(host->context, warning);
}

struct progress_callbacks tracker_callbacks(struct tracker *tracker)
{
	return (struct progress_callbacks){ tracker, advance, warn };
}

void tracker_enter(struct tracker *tracker, enum recon_phase phase, uint64_t bytes_total)
{
	tracker->progress = (struct recon_progress){ .phase = phase, .bytes_total = bytes_total };
}
