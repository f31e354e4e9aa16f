#include "cmd/sync/report.h"

#include <string.h>
#include <unistd.h>

#include "base/hash.h"
#include "cmd/common/changes.h"
#include "cmd/common/outcome.h"
#include "cmd/common/process.h"
#include "cmd/common/summary.h"

enum {
	LONG_WORK_US = 300000, /* a shorter run needs no progress line */
	REDRAW_US = 100000,
	LOG_LINE_US = 1000000, /* off a terminal, where every line stays */
};

static bool wants(const struct report *report, uint32_t output_flags)
{
	return report->options->output & output_flags;
}

static const char *remote_host(const struct report *report)
{
	return place_is_remote(&report->options->far) ? report->options->far.host : NULL;
}

/* For two local paths nothing is remote, whichever process it happened in. */
static struct dr_error as_seen_by_user(const struct report *report, const struct dr_error *error)
{
	struct dr_error seen = *error;
	seen.remote = error->remote && remote_host(report);
	if (seen.status != DR_OK)
		outcome_complete(&seen, seen.status);
	return seen;
}

void report_init(struct report *report, const char *command, const struct sync_options *options)
{
	uint64_t now_us = process_clock_us();
	bool on_terminal = isatty(STDERR_FILENO);
	*report = (struct report){
		.options = options,
		.started_us = now_us,
		.journal.style = &options->style,
		.on_terminal = on_terminal,
		.json = { .command = command,
		          .dry_run = options->request.options.flags & RECON_DRY_RUN,
		          .lists_changes = options->request.options.flags & RECON_REPORT_CHANGES },
		.progress = { .due_us =
		                      options->output & OUTPUT_PROGRESS ? 0 : now_us + LONG_WORK_US,
		              .interval_us = on_terminal ? REDRAW_US : LOG_LINE_US,
		              .phase_started_us = now_us },
	};
}

static void on_change(void *context, const struct recon_change *change)
{
	struct report *report = context;
	bool outward =
		remote_host(report) && !(report->options->request.options.flags & RECON_PULL);
	console_clear_status(&report->console);
	if (wants(report, OUTPUT_JSON))
		json_report_change(&report->json, change);
	else if (wants(report, OUTPUT_ITEMISE))
		change_print_itemised(stdout, change, outward);
	else
		change_print(stdout, change);
}

static void on_item(void *context, const struct recon_item *item)
{
	struct report *report = context;
	console_clear_status(&report->console);
	journal_add(&report->journal, item);
}

/* False if the notice has come before. */
static bool remember_notice(struct report *report, const char *text)
{
	uint64_t hash = hash_bytes(text, strlen(text), 0);
	for (size_t i = 0; i < report->notice_count; i++)
		if (report->notice_hashes[i] == hash)
			return false;
	if (report->notice_count < REPORT_MOST_NOTICES)
		report->notice_hashes[report->notice_count++] = hash;
	return true;
}

void report_warning(void *context, const struct dr_error *warning)
{
	struct report *report = context;
	if (warning->status == DR_OK && !warning->path[0] &&
	    !remember_notice(report, warning->cause))
		return;
	struct dr_error seen = as_seen_by_user(report, warning);
	if (wants(report, OUTPUT_JSON))
		json_report_warning(&report->json, &seen);
	if (journal_start_line(&report->journal))
		outcome_write(report->journal.log, "drecon", &seen, remote_host(report), NULL);
	if (seen.status == DR_OK && wants(report, OUTPUT_QUIET) && !report->insists)
		return;
	console_clear_status(&report->console);
	outcome_print(&seen, remote_host(report), NULL);
}

static void on_progress(void *context, const struct recon_progress *state)
{
	struct report *report = context;
	const char *line = progress_update(&report->progress, state, process_clock_us());
	if (!line || report->insists)
		return;

	/* Until the far end speaks, ssh may be asking for a password on the same line. */
	if (!report->on_terminal)
		(void)fprintf(stderr, "%s\n", line);
	else if (!remote_host(report) || link_is_up(report->link))
		console_show_status(&report->console, line);
}

void report_follow(struct report *report, struct connection *connection)
{
	struct recon_host *host = &connection->host.recon;
	bool shows_progress = wants(report, OUTPUT_PROGRESS) ||
	                      (report->on_terminal && !wants(report, OUTPUT_JSON));
	report->link = &connection->far.link;
	report->has_run = true;
	host->context = report;
	host->changed = report->json.lists_changes ? on_change : NULL;
	host->itemised = on_item;
	host->warned = report_warning;
	host->progressed = shows_progress && !wants(report, OUTPUT_QUIET) ? on_progress : NULL;
}

static void print_summary(const struct report *report, dr_status status,
                          const struct recon_stats *stats, double seconds)
{
	bool dry_run = report->json.dry_run;
	bool ran_to_end = status == DR_OK || dr_status_is_local(status);
	if (wants(report, OUTPUT_STATS) && (ran_to_end || status == DR_REFUSED))
		summary_print_table(stdout, stats, seconds, dry_run);
	else if (ran_to_end && (wants(report, OUTPUT_PROGRESS) || isatty(STDOUT_FILENO)))
		summary_print_line(stdout, stats, seconds, dry_run);
}

int report_finish(struct report *report, const struct dr_error *error)
{
	const struct recon_stats *stats = report->has_run ? &report->stats : NULL;
	struct dr_error seen = as_seen_by_user(report, error);
	dr_status status = seen.status;
	double seconds = (double)(process_clock_us() - report->started_us) / 1e6;

	console_clear_status(&report->console);
	if (wants(report, OUTPUT_JSON))
		status = json_report_finish(&report->json, &seen, stats, seconds);
	else if (stats && !wants(report, OUTPUT_QUIET))
		print_summary(report, status, stats, seconds);

	/* The failure is printed last, where it will be seen. */
	int exit_code = outcome_finish(status);
	if (status != seen.status) {
		seen = (struct dr_error){ 0 };
		outcome_complete(&seen, status);
	}
	if (status != DR_OK)
		outcome_print(&seen, remote_host(report), outcome_advice(&seen));
	if (status != DR_OK && report->has_run && journal_start_line(&report->journal))
		outcome_write(report->journal.log, "drecon", &seen, remote_host(report), NULL);
	journal_close(&report->journal);
	return exit_code;
}
