/* What an end does between two batches: it waits for its tree to change, or for the far end. */
#pragma once

#include "fsscan/watch/monitor.h"
#include "recon/session/run.h"
#include "recon/watch/copies.h"

/* A zeroed one can be freed. One in use must not move. */
struct vigil {
	struct run *run; /* that the wire serves meanwhile */
	struct endpoint endpoint;
	struct monitor *monitor;
	struct copies copies;
	bool hears_life; /* the far end waits too, and each shows the other that it is there */

	uint64_t retry_us, retry_pause_us; /* both 0 unless a batch has failed in part */
};

/* Starts to watch the run's tree. `own_ids` are as in struct scan_options for a side of a two-way
 * run, and otherwise NULL. */
DR_MUST_CHECK dr_status vigil_open(struct vigil *vigil, struct run *run, unsigned rescan_s,
                                   const uint64_t *own_ids);
void vigil_free(struct vigil *vigil);

/* Has what failed in a batch tried again, and ever more seldom while it goes on failing. */
void vigil_note_batch(struct vigil *vigil, dr_status status, bool was_whole);

enum waking {
	WOKEN_BY_CHANGES,
	WOKEN_TO_RETRY,
	WOKEN_BY_MESSAGE, /* which is put back */
};

/* With WOKEN_BY_CHANGES, adds the paths to `due`. DR_TIMEOUT also if this machine has slept. */
DR_MUST_CHECK dr_status vigil_wait(struct vigil *vigil, struct focus *due, enum waking *waking);
