#include "recon/transfer/containers/containers.h"

#include <sys/param.h>

dr_status containers_show_life(void *tracker, size_t bytes)
{
	(void)bytes;
	return tracker_advance(tracker, 0, 0);
}

struct workshop containers_workshop(const struct transfer_means *means,
                                    struct dr_error *scratch_error)
{
	return (struct workshop){ endpoint_temp_folder(means->endpoint),
		                  scratch_error,
		                  { means->tracker, containers_show_life } };
}

void containers_tell_scratch_error(const struct transfer_means *means, const struct dr_error *error)
{
	struct dr_error notice = { 0 };
	struct progress_callbacks callbacks = tracker_callbacks(means->tracker);
	if (!error->status)
		return;
	dr_fail(&notice, DR_OK, error->path,
	        "%s; compressed files are matched as they stand, which may send far more",
	        error->cause);
	progress_warn(&callbacks, &notice);
}

bool containers_can_go_on(const struct transfer_means *means, dr_status status)
{
	return !means->error->status &&
	       (status == DR_MALFORMED || status == DR_MISFIT || status == DR_LIMIT ||
	        status == DR_DISK || status == DR_UNUSABLE);
}

void containers_count(struct recon_stats *stats, uint64_t file_bytes, uint64_t literal_bytes)
{
	literal_bytes = MIN(literal_bytes, file_bytes);
	stats->literal_bytes += literal_bytes;
	stats->matched_bytes += file_bytes - literal_bytes;
}
