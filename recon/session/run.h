/* One request and all that follows from it, at either end of a connection. */
#pragma once

#include "recon/diff/documents.h"
#include "recon/session/connection.h"
#include "recon/session/items.h"
#include "recon/transfer/transfer.h"
#include "recon/wire/request.h"

/* It must stay where it is once initialised. */
struct run {
	struct wire *wire;
	struct dr_error *error;

	/* These follow from the request. */
	struct endpoint_options options;
	const char *path; /* at this end */
	uint8_t purpose;
	struct keying keying;
	bool has_sequel;         /* the connection stays open after it */
	const char *source_name; /* at a client: see mixup.h; may be NULL */

	struct recon_stats stats;
	struct tracker tracker;
	dr_status worst;         /* of the warnings so far, at the client */
	struct dr_error refusal; /* with DR_REFUSED as `worst` */
	dr_status unsent; /* a failure of an out-of-band message, which has no way to return it */
	struct buf event_path; /* of the last EVENT */
	struct item_batch items;

	struct arena strings; /* of a request that came over the wire */
	struct source_names own_names;
	struct filter *own_filter;
	struct focus own_focus;
};

void run_init(struct run *run, struct wire *wire, struct dr_error *error);
void run_free(struct run *run);

/* Has the wire serve this run again, after another has had it. */
void run_resume(struct run *run);

/* For a run in batches: gives the totals and the status of all since the last call, and starts both
 * anew. The status has its story in `ending`. */
void run_end_batch(struct run *run, struct recon_stats *stats, struct dr_error *ending);

static inline bool run_has(const struct run *run, uint32_t flags)
{
	return run->options.flags & flags;
}

/* What a client asks of a server. */
struct run_order {
	struct endpoint_options options;
	const char *local_path, *remote_path;
	uint8_t purpose;
	uint64_t seed;
	const char *needs_newest; /* as in struct wire */
};

/* A client begins with the first, and ends with the second, whatever has happened in between. */
DR_MUST_CHECK dr_status run_ask(struct run *run, struct recon_connection *connection,
                                const struct run_order *order);
DR_MUST_CHECK dr_status run_conclude(struct run *run, struct recon_connection *connection,
                                     dr_status status, struct recon_stats *stats);

/* A server begins with this. After a first run, the end of input is no failure: `path` is NULL. */
DR_MUST_CHECK dr_status run_await_request(struct run *run);
/* Makes sure that `error` tells the story, and that the far end hears it. */
DR_MUST_CHECK dr_status run_fail(struct run *run, dr_status status, bool *far_end_knows);

/* They show progress and life, and heed a stop. Their warnings reach the client. */
struct progress_callbacks run_callbacks(struct run *run);
void run_enter_phase(struct run *run, enum recon_phase phase);
/* This end's tree, not yet opened. */
struct endpoint run_endpoint(struct run *run);
struct transfer_means run_means(struct run *run, const struct endpoint *endpoint);

/* out_of_band.c. The first three take a run as their context. */
void run_warn(void *context, const struct dr_error *warning);
void run_report_change(void *context, const struct recon_change *change);
DR_MUST_CHECK dr_status run_take_out_of_band(void *context, struct message_in *message);
/* Tells the far end why the run is over. Returns whether that left. */
bool run_send_error(struct run *run);
