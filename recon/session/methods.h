/* Runs what is behind the seam of method.h. */
#pragma once

#include "recon/session/method.h"
#include "recon/session/run.h"

/* The two ends of a method. The receiver starts it, and puts what it has learnt into its view. That
 * borrows from `recovered`, which was empty. */
DR_MUST_CHECK dr_status methods_send(struct run *run, const struct method *method,
                                     const struct endpoint *endpoint,
                                     const struct tree_index *tree);
DR_MUST_CHECK dr_status methods_receive(struct run *run, const struct method *method,
                                        const struct endpoint *endpoint, struct view *view,
                                        struct tree *recovered);

/* Opens this end's file, and talks about it. */
DR_MUST_CHECK dr_status methods_talk(struct run *run, method_talk *talk, void *context);
