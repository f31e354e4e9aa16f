/* All that a push, a pull or a sync prints, in the form that the options and the terminal call for.
 */
#pragma once

#include "cmd/common/console.h"
#include "cmd/common/json_report.h"
#include "cmd/common/progress.h"
#include "cmd/sync/items/journal.h"
#include "cmd/sync/sync_options.h"

enum {
	REPORT_MOST_NOTICES = 256 /* that are remembered, so as not to be shown twice */
};

struct report {
	const struct sync_options *options;
	uint64_t started_us;
	struct console console;
	struct json_report json;
	struct journal journal;
	struct progress progress;
	bool on_terminal;
	const struct link *link;
	struct recon_host *host;
	bool has_run;
	uint64_t conflict_count; /* that are left; in a watch, of this batch */
	uint64_t batch_count;    /* that have ended */
	bool shows_next_batch;   /* even if it changes nothing */
	uint64_t notice_hashes[REPORT_MOST_NOTICES];
	size_t notice_count;
	bool insists;             /* for now, notices show even with -q, and progress does not */
	struct recon_stats stats; /* for the run to fill in */
};

/* `options` may be the result of a failed parse. */
void report_init(struct report *report, const char *command, const struct sync_options *options);

/* Has a run over `connection` tell `report` what happens. */
void report_follow(struct report *report, struct connection *connection);

/* Shows a warning or a notice. A notice that names no path is shown once, though both ends give it,
 * and so is each in a watch.
 * `context` is the report. */
void report_warning(void *context, const struct dr_error *warning);

/* For a watch whose connection has failed, and will be made again after this pause. */
void report_interruption(struct report *report, const struct dr_error *error, unsigned pause_ms);

/* Prints the ending, and returns the exit code. */
int report_finish(struct report *report, const struct dr_error *error);
