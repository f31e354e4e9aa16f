#include "cmd/sketch/follow.h"

#include "cmd/common/changes.h"
#include "cmd/common/outcome.h"

static void on_progress(void *context, const struct recon_progress *progress)
{
	const struct follower *follower = context;
	const char *phase = follower->matching_phase;
	if (progress->phase != RECON_MATCHING)
		phase = progress->phase == RECON_SCANNING ? "scanning" : "writing";
	if (job_progress(follower->job, phase, progress->bytes_done, progress->bytes_total) !=
	    DR_OK)
		return; /* recon sees the signal for itself */
}

static void on_warning(void *context, const struct dr_error *warning)
{
	struct job *job = ((const struct follower *)context)->job;
	struct dr_error seen = *warning;
	if (seen.status != DR_OK)
		outcome_complete(&seen, seen.status);
	if (job->json)
		json_report_warning(&job->report, &seen);
	if (job->quiet && seen.status == DR_OK)
		return;
	console_clear_status(&job->console);
	outcome_print(&seen, NULL, NULL);
}

static void on_change(void *context, const struct recon_change *change)
{
	const struct follower *follower = context;
	struct job *job = follower->job;
	console_clear_status(&job->console);
	if (job->json)
		json_report_change(&job->report, change);
	else if (follower->listing == LIST_ITEMISED)
		change_print_itemised(stdout, change, false);
	else if (follower->listing == LIST_CHANGES && !job->quiet)
		change_print(stdout, change);
}

const struct recon_host *follower_start(struct follower *follower)
{
	struct recon_host *host = &follower->host.recon;
	host_init(&follower->host, follower->job->stop);
	host->context = follower;
	host->progressed = on_progress;
	host->warned = on_warning;
	host->changed = on_change;
	return host;
}
