/* All that a push or a pull prints, in the form that the options and the terminal call for. */
#pragma once

#include "cmd/common/console.h"
#include "cmd/common/json_report.h"
#include "cmd/sync/link.h"
#include "cmd/common/progress.h"
#include "cmd/sync/sync_options.h"

struct report {
	const struct sync_options *options;
	uint64_t started_us;
	struct console console;
	struct json_report json;
	struct progress progress;
	bool on_terminal;
	const struct link *link;
};

/* `options` may be the result of a failed parse. */
void report_init(struct report *report, const char *command, const struct sync_options *options);

/* Has `host` tell `report` what happens during a run over `link`. */
void report_follow(struct report *report, struct recon_host *host, const struct link *link);

/* Prints the ending, and returns the exit code. `stats` is NULL if no run began. */
int report_finish(struct report *report, const struct dr_error *error,
                  const struct recon_stats *stats);
