#include "cmd/sync/report.h"

#include <string.h>
#include <unistd.h>

#include "base/hash.h"
#include "cmd/common/changes.h"
#include "cmd/common/number.h"
#include "cmd/common/outcome.h"
#include "cmd/common/process.h"
#include "cmd/common/summary.h"
#include "cmd/sync/conflicts.h"
#include "cmd/sync/two_way_options.h"

enum {
	LONG_WORK_US = 300000, /* a shorter run needs no progress line */
	EXIT_CONFLICTS = 1,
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
		          .lists_changes = options->request.options.flags & RECON_REPORT_CHANGES,
		          .is_one_line = options->request.watch },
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
	if (report->json.side && !wants(report, OUTPUT_JSON))
		printf("%-6s ", report->json.side);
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

static void on_turn(void *context, enum recon_side side)
{
	struct report *report = context;
	report->json.side = two_way_side_name(report->options, side);
}

static void on_conflict(void *context, const struct recon_conflict *conflict)
{
	struct report *report = context;
	const char *winner = two_way_side_name(report->options, conflict->winner);
	report->conflict_count += !conflict->is_settled;
	report->shows_next_batch = true;
	console_clear_status(&report->console);
	if (wants(report, OUTPUT_JSON))
		json_report_append(&report->json, "conflicts",
		                   conflict_describe(&report->json, conflict, winner));
	else
		conflict_print(stdout, conflict, winner);
}

/* False if the notice has come before. */
static bool remember_notice(struct report *report, const struct dr_error *notice)
{
	uint64_t hash = hash_bytes(notice->cause, strlen(notice->cause),
	                           hash_bytes(notice->path, strlen(notice->path), 0));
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
	const bool watches = report->options->request.watch;
	if (watches && warning->status == DR_VANISHED)
		return; /* that is just the next change */
	if ((watches || (warning->status == DR_OK && !warning->path[0])) &&
	    !remember_notice(report, warning))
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

static bool is_same_file(int fd, const struct stat *file)
{
	struct stat own;
	return fstat(fd, &own) == 0 && own.st_dev == file->st_dev && own.st_ino == file->st_ino;
}

static bool is_own_file(void *context, const struct stat *file)
{
	const struct report *report = context;
	return S_ISREG(file->st_mode) &&
	       (is_same_file(STDOUT_FILENO, file) || is_same_file(STDERR_FILENO, file) ||
	        (report->journal.log && is_same_file(fileno(report->journal.log), file)));
}

/* Conflicts are no failure, but give exit code 1. */
static dr_status finish_json(struct report *report, const struct dr_error *error,
                             const struct recon_stats *stats, double seconds)
{
	if (report->options->request.two_way && !json_object_get(report->json.members, "conflicts"))
		json_report_set(&report->json, "conflicts", json_array());
	if (report->conflict_count && error->status == DR_OK)
		json_report_set(&report->json, "exit_code", json_integer(EXIT_CONFLICTS));
	return json_report_finish(&report->json, error, stats, seconds);
}

static void end_batch(struct report *report, const struct recon_stats *stats,
                      const struct dr_error *ending)
{
	const double seconds = stats ? (double)(process_clock_us() - stats->started_us) / 1e6 : 0;
	console_clear_status(&report->console);
	if (wants(report, OUTPUT_JSON)) {
		if (finish_json(report, ending, stats, seconds) != ending->status)
			(void)fputs("drecon: out of memory for the report of a batch\n", stderr);
	} else if (stats && wants(report, OUTPUT_STATS)) {
		summary_print_table(stdout, stats, seconds, false);
	} else if (stats && !wants(report, OUTPUT_QUIET)) {
		summary_print_batch(stdout, stats, seconds);
	}
	report->conflict_count = 0;
	report->shows_next_batch = false;
	(void)fflush(NULL);
}

/* Only a connection's first batch is long enough for a progress line. */
static void on_batch(void *context, const struct recon_stats *stats, const struct dr_error *ending)
{
	struct report *report = context;
	struct recon_stats shown = *stats;
	struct dr_error seen = as_seen_by_user(report, ending);
	if (seen.status == DR_VANISHED) {
		seen = (struct dr_error){ 0 };
		shown.failed = 0;
	}
	report->host->progressed = NULL;
	report->batch_count++;
	bool has_news = report->shows_next_batch || shown.failed;
	for (size_t i = 0; i < RECON_ACTION_COUNT; i++)
		has_news |= stats->actions[i] > 0;
	if (has_news)
		end_batch(report, &shown, &seen);
}

void report_interruption(struct report *report, const struct dr_error *error, unsigned pause_ms)
{
	struct dr_error seen = as_seen_by_user(report, error);
	char *own_advice = strstr(seen.cause, "; run again");
	if (own_advice)
		*own_advice = '\0';
	char advice[64];
	(void)snprintf(advice, sizeof(advice), "trying again in %g s", pause_ms / 1000.0);
	end_batch(report, NULL, &seen);
	outcome_print(&seen, remote_host(report), advice);
}

void report_follow(struct report *report, struct connection *connection)
{
	struct recon_host *host = &connection->host.recon;
	bool shows_progress = wants(report, OUTPUT_PROGRESS) ||
	                      (report->on_terminal && !wants(report, OUTPUT_JSON));
	report->link = &connection->far.link;
	report->host = host;
	report->has_run = report->shows_next_batch = true;
	host->context = report;
	host->changed = report->json.lists_changes ? on_change : NULL;
	host->itemised = on_item;
	host->warned = report_warning;
	host->turned = on_turn;
	host->conflicted = on_conflict;
	host->batch_ended = on_batch;
	host->is_own_file = is_own_file;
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
	if (status == DR_STOPPED && report->stats.was_idle) {
		json_decref(report->json.warnings);
		journal_close(&report->journal);
		return outcome_finish(DR_OK);
	}
	if (wants(report, OUTPUT_JSON))
		status = finish_json(report, &seen, stats, seconds);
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
	if (exit_code || !report->conflict_count)
		return exit_code;
	(void)fprintf(
		stderr,
		"drecon: %s %s left, and the rest is done; make the sides equal there, or use "
		"--prefer\n",
		number_grouped(report->conflict_count).text,
		report->conflict_count == 1 ? "conflict is" : "conflicts are");
	return EXIT_CONFLICTS;
}
