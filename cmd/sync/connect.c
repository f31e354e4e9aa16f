#include "cmd/sync/connect.h"

#include <poll.h>
#include <sys/param.h>

#include "cmd/common/process.h"
#include "cmd/sync/habit.h"

enum {
	FIRST_PAUSE_MS = 500,
	LONGEST_PAUSE_MS = 32000,
	PAUSE_STEP_MS = 100,
};

static dr_status run_once(struct sync_options *options, struct filter *filter,
                          struct report *report, struct dr_error *error)
{
	struct connection connection = { .options = &options->connection,
		                         .place = &options->far,
		                         .console = &report->console };
	dr_status status = connection_open(&connection, error);
	if (status != DR_OK)
		return status;

	struct recon_request request = options->request;
	request.options.filter = filter;
	request.source_name =
		request.two_way || report->batch_count ? NULL : habit_source_name(options);
	report_follow(report, &connection);
	connection.host.recon.confirm_mixup = habit_confirm;
	return connection_run(&connection, &request, &report->stats, error);
}

/* Until a watch has worked once, any trouble but a broken link is likely a mistake of the user's.
 */
static bool may_pass(const struct report *report, dr_status status)
{
	if (!report->batch_count)
		return (status == DR_LINK || status == DR_TIMEOUT) &&
		       report->stats.protocol_version;
	return status != DR_STOPPED && status != DR_REFUSED && status != DR_LIMIT;
}

static dr_status pause_for(unsigned pause_ms)
{
	const atomic_bool *stop = process_catch_signals();
	for (unsigned waited_ms = 0; waited_ms < pause_ms && !atomic_load(stop);
	     waited_ms += PAUSE_STEP_MS)
		(void)poll(NULL, 0, PAUSE_STEP_MS);
	return atomic_load(stop) ? DR_STOPPED : DR_OK;
}

/* Each connection starts with the whole trees, so nothing that happened in between is missed. */
static dr_status keep_watching(struct sync_options *options, struct filter *filter,
                               struct report *report, struct dr_error *error)
{
	for (unsigned pause_ms = 0;;) {
		const uint64_t batch_count = report->batch_count;
		dr_status status = error->status = run_once(options, filter, report, error);
		if (!may_pass(report, status))
			return status;
		pause_ms = report->batch_count > batch_count ? 0 : pause_ms;
		pause_ms = MIN(MAX(2 * pause_ms, FIRST_PAUSE_MS), LONGEST_PAUSE_MS);
		report_interruption(report, error, pause_ms);
		*error = (struct dr_error){ 0 };
		report->stats.was_idle = false;
		options->request.seed = host_random_seed();
		options->two_way.may_create =
			!report->batch_count; /* a side that has gone may come back */
		if (pause_for(pause_ms) != DR_OK)
			return DR_STOPPED;
	}
}

dr_status connect_and_run(struct sync_options *options, struct filter *filter,
                          struct report *report, struct dr_error *error)
{
	return (options->request.watch ? keep_watching : run_once)(options, filter, report, error);
}
