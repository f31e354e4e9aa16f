/* The older version of the source that a client may have at hand. */
#pragma once

#include "recon/sync/offer.h"
#include "recon/sync/session.h"

/* It must stay where it is once opened. A zeroed one is none. */
struct basis {
	struct recon_request request;
	struct endpoint endpoint;
	struct keys keys; /* of the tree's entries */
};

void basis_free(struct basis *basis);

/* Both do nothing without RECON_BASIS. `source` is open. */
DR_MUST_CHECK dr_status basis_open(struct basis *basis, struct session *session,
                                   const struct endpoint *source);
DR_MUST_CHECK dr_status basis_scan(struct basis *basis, struct session *session);

/* What the ends compare to tell whether the receiver holds the basis and nothing else. */
uint64_t basis_sum(const struct keys *keys);

/* Takes the place of an offer from a receiver that does. */
DR_MUST_CHECK dr_status basis_offer(const struct basis *basis, struct difference *difference);
