/* All that drsync prints, in the forms that rsync's callers parse. */
#pragma once

#include "cmd/rsync/options.h"
#include "cmd/rsync/queue.h"
#include "cmd/rsync/totals.h"
#include "cmd/sync/items/journal.h"

struct rsync_output {
	const struct rsync_options *options;
	const struct connection *connection;
	struct console console;
	struct journal journal;
	struct item_queue queue;
	struct totals totals;
	uint64_t started_us;
	bool has_begun;
	bool has_failures, has_vanished; /* among the warnings */

	/* The file whose progress is shown, while its last line is still to come. */
	bool is_mid_line;
	uint64_t file_bytes, file_started_us;
	uint64_t arrived_bytes, next_progress_us;
};

void rsync_output_init(struct rsync_output *output, const struct rsync_options *options);
void rsync_output_free(struct rsync_output *output);

/* Has a run over `connection` tell `output` what happens. Nothing goes to standard output until the
 * far end has greeted us, since the job may yet be handed to rsync. */
void rsync_output_follow(struct rsync_output *output, struct connection *connection);

/* `context` is the output. */
void rsync_output_warn(void *context, const struct dr_error *warning);

/* Prints the last items, and if the run came to its end, the summary. */
void rsync_output_finish(struct rsync_output *output, const struct recon_stats *stats,
                         bool ran_to_end);

/* Prints `error`, unless it is NULL, and the line that names a failing exit code. */
void rsync_output_fail(struct rsync_output *output, const struct dr_error *error, int exit_code);
