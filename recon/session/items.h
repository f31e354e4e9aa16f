/* Items on their way to the client. A server sends them in small batches, even out of turn, so that
 * the user sees them while the run goes on. */
#pragma once

#include "base/buf.h"
#include "base/cursor.h"
#include "recon/common/report.h"

enum {
	ITEMS_MARK = 64 /* the first byte of an EVENT that holds items */
};

/* A zeroed one is empty. */
struct item_batch {
	struct buf body, last_path;
	struct meta last_meta;
	uint64_t started_us;
};

struct run;

void item_batch_free(struct item_batch *batch);

/* Takes a run as its context. */
void run_report_item(void *context, const struct recon_item *item);

/* The first lets a batch leave if it has waited long. The second lets it leave with our next
 * message. */
void run_hurry_items(struct run *run);
void run_flush_items(struct run *run);

DR_MUST_CHECK dr_status run_take_items(struct run *run, struct cursor *in);
