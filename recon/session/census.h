/* What the sender has found: how many entries of each kind, and which it passes over. */
#pragma once

#include "recon/session/run.h"

/* Counts the scanned source, and reports the entries that it declines. The counts go to the other
 * end with the next message. */
DR_MUST_CHECK dr_status census_attach(struct run *run, const struct endpoint *source,
                                      const struct tree_index *tree);
DR_MUST_CHECK dr_status census_take(struct run *run);

/* The two ends of a run with PURPOSE_LIST, in which the server reports each entry of a source. */
DR_MUST_CHECK dr_status census_serve_listing(struct run *run);
DR_MUST_CHECK dr_status census_await_listing(struct run *run);
