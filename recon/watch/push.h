/* push --watch: one push of the whole tree, and then one of a part for each batch of changes. */
#pragma once

#include "recon/session/run.h"

/* Never succeeds: it goes on until it is stopped, or a run fails as a whole. `stats` is that of the
 * batch that was cut short, if any. `source_name` is as in struct run. */
DR_MUST_CHECK dr_status watch_and_push(struct recon_connection *connection,
                                       const struct run_order *order, const char *source_name,
                                       const struct watch_options *watch, struct recon_stats *stats,
                                       struct dr_error *error);
