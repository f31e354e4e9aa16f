/* What the receiver has to know of the source before it can scan: how far the run reaches. That is
 * the end of SOURCE, and holds the per-folder rules, the picks, and under -K the source's folders.
 */
#pragma once

#include "recon/session/run.h"

/* Whether the sender must have scanned its tree first. */
bool reach_needs_scan(const struct run *run);

DR_MUST_CHECK dr_status reach_put(const struct run *run, const struct endpoint *source,
                                  const struct tree_index *tree, struct buf *out);

/* Tells the filter, and the destination, which is not yet open. */
DR_MUST_CHECK dr_status reach_get(struct run *run, struct endpoint *destination, struct cursor *in);

/* Whether no source was left to send. Both ends then skip all that follows the census. */
bool reach_is_empty(const struct run *run);
