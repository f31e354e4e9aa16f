/* A transfer whose goal both ends know already, as amendments to what the receiver holds. Nothing
 * is offered or listed, and the receiver gives way to whatever others have changed since its scan.
 */
#pragma once

#include "recon/session/receiver.h"

struct agreement {
	const struct tree_index *own;        /* the sender's tree; no other file is read */
	const struct tree_index *held;       /* the receiver's, without its leftovers */
	const struct tree_index *amendments; /* each of their files is one of the sender's */
	uint64_t spare_bytes;                /* as in struct receiver_terms */
};

DR_MUST_CHECK dr_status send_agreed(struct run *run, const struct agreement *agreement,
                                    const struct older_finder *older);

/* The destination is open and scanned. `made` is filled in even on failure. */
DR_MUST_CHECK dr_status receive_agreed(struct run *run, struct destination *destination,
                                       const struct tree_index *amendments,
                                       struct step_listener steps, struct update_stats *made);
