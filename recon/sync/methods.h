/* Runs what is behind the seam of method.h. */
#pragma once

#include "recon/sync/method.h"
#include "recon/sync/session.h"

/* The method that the request calls for, or NULL. */
const struct method *methods_chosen(const struct session *session);

/* The two ends of the chosen method. The receiver starts it. */
DR_MUST_CHECK dr_status methods_send(struct session *session, const struct endpoint *endpoint);
DR_MUST_CHECK dr_status methods_receive(struct session *session, const struct endpoint *endpoint,
                                        struct method_result *result);

/* Opens this end's file, and talks about it. */
DR_MUST_CHECK dr_status methods_talk(struct session *session, method_talk *talk, void *context);
