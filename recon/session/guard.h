/* The guard on deletion, across the wire. Nothing may change at the destination before it has been
 * passed. It may first need proofs of what only --quick takes for renames, and likenesses of new
 * files that could be lost ones, renamed and edited. */
#pragma once

#include "recon/transfer/reuse.h"

/* A zeroed one is untried. */
struct guard {
	enum {
		GUARD_UNTRIED,
		GUARD_AWAITS_PROOFS,
		GUARD_AWAITS_LIKENESSES,
		GUARD_PASSED,
	} stage;
	struct indices newcomers; /* positions in the goal */
};

void guard_free(struct guard *guard);
/* Takes the guard as far as the evidence at hand allows. If it needs more and `can_ask`, a question
 * for likenesses leaves with our next reply. */
DR_MUST_CHECK dr_status guard_try(struct guard *guard, struct incoming *incoming,
                                  const struct reuse_receiver *reuse, bool can_ask);
/* Takes the LIKENESSES, if they come next. */
DR_MUST_CHECK dr_status guard_take_likenesses(struct guard *guard, struct incoming *incoming);

/* The sender's answer. It empties `newcomers`. */
DR_MUST_CHECK dr_status guard_send_likenesses(const struct outgoing *pass,
                                              struct indices *newcomers);
