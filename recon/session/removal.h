/* --remove-source-files. The receiver ends DONE with the entries that it has compared by their
 * contents and flushed. The sender removes those, unless they have changed since it read them. */
#pragma once

#include "recon/session/run.h"

DR_MUST_CHECK dr_status removal_put(const struct run *run, const struct workset *workset,
                                    struct buf *out);
DR_MUST_CHECK dr_status removal_carry_out(struct run *run, const struct tree_index *tree,
                                          struct cursor *in);

/* A receiver that is the client waits until the server has done so. */
DR_MUST_CHECK dr_status removal_await(struct run *run);
