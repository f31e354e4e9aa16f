/* Estimates the distance between a file here and one at the far end.
 *
 * Frozen: the messages, and the sketches' seed. The tests against the release guard them. */
#pragma once

#include "cgk/distance.h"
#include "recon/session/run.h"

struct distance_result {
	struct estimate estimate;
	uint64_t local_bytes, remote_bytes;
};

/* As recon_run(), for the two files that `order` names; its purpose is set here. DR_LIMIT, as soon
 * as their lengths are known, if one is too long for the metric. */
DR_MUST_CHECK dr_status distance_ask(struct recon_connection *connection, struct run_order order,
                                     enum distance_metric metric, struct distance_result *result,
                                     struct recon_stats *stats, struct dr_error *error);
/* The server's side. */
DR_MUST_CHECK dr_status distance_serve(struct run *run);
