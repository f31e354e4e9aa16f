/* What the client makes of a round's disputes: rulings, the guard on deletion, and conflicts. */
#pragma once

#include "base/keys.h"
#include "recon/twoway/round.h"
#include "recon/twoway/two_way.h"
#include "recon/watch/loss_meter.h"

/* Set the first two fields, and zero the rest. */
struct judge {
	enum preference preference;
	const char *paths[RECON_SIDE_COUNT];

	struct loss_meter losses[RECON_SIDE_COUNT];
	struct keys told; /* sorted; a key for each conflict that the host has heard of */
};

void judge_free(struct judge *judge);

/* Lists the disputes, and rules on them. DR_REFUSED if too much of a side would go; a dry run gives
 * that at its end. Sets `*needs_whole` instead if only a look at the whole sides can tell. */
DR_MUST_CHECK dr_status judge_rule(struct judge *judge, struct round *round,
                                   const struct filter *server_filter, bool *needs_whole);

/* Tells the host of each conflict once, when the round has been carried out. */
DR_MUST_CHECK dr_status judge_tell_conflicts(struct judge *judge, const struct round *round);
