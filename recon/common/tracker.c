#include "recon/common/tracker.h"

struct tracker tracker_for(const struct recon_host *host, struct progress_callbacks owner)
{
	return (struct tracker){ .host = host, .owner = owner };
}

static void show(const struct tracker *tracker)
{
	if (tracker->host->progressed)
		tracker->host->progressed(tracker->host->context, &tracker->progress);
}

void tracker_enter(struct tracker *tracker, enum recon_phase phase, uint64_t files_total,
                   uint64_t bytes_total)
{
	tracker->progress = (struct recon_progress){ phase, .files_total = files_total,
		                                     .bytes_total = bytes_total };
	show(tracker);
}

dr_status tracker_advance(struct tracker *tracker, uint64_t files, uint64_t bytes)
{
	struct recon_progress *progress = &tracker->progress;
	if (tracker->host->stop && atomic_load(tracker->host->stop))
		return DR_STOPPED;
	progress->files_done += files;
	progress->bytes_done += bytes;
	if (progress->bytes_total && progress->bytes_done > progress->bytes_total)
		progress->bytes_total = progress->bytes_done;
	show(tracker);
	return progress_advance(&tracker->owner, files, bytes);
}

static dr_status advance(void *context, uint64_t files, uint64_t bytes)
{
	return tracker_advance(context, files, bytes);
}

static void warn(void *context, const struct dr_error *warning)
{
	const struct tracker *tracker = context;
	if (tracker->owner.warned)
		tracker->owner.warned(tracker->owner.context, warning);
	else if (tracker->host->warned)
		tracker->host->warned(tracker->host->context, warning);
}

struct progress_callbacks tracker_callbacks(struct tracker *tracker)
{
	return (struct progress_callbacks){ tracker, advance, warn };
}
