/* Runs what is behind the seam of method.h. */
#pragma once

#include "recon/sync/method.h"
#include "recon/sync/session.h"

/* The method that the request calls for, or NULL. */
const struct method *methods_chosen(const struct session *session);

struct method_run methods_run_for(struct session *session, const struct site *site);

/* Opens this end's file, and talks about it. */
DR_MUST_CHECK dr_status methods_talk(struct session *session, method_talk *talk, void *context);
