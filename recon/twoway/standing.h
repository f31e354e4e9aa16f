/* A STANDING, with which the server opens a round: what its side is, and by which base. */
#pragma once

#include "recon/twoway/round.h"

/* The numbers travel on the wire. */
enum standing_flag {
	STANDING_IS_EQUAL = 1 << 0, /* to the client's tally, so the round is over */
	STANDING_HAS_EDITS = 1 << 1,
	ALL_STANDING_FLAGS = (1 << 2) - 1,
};

/* A zeroed one can be freed. */
struct standing {
	unsigned flags;
	struct round_ids ids;
	struct digest base;
	struct filter *filter; /* the server's; NULL if the sides are equal */
	struct buf edits;      /* a copy, since our scan may read on */
};

void standing_free(struct standing *standing);

DR_MUST_CHECK dr_status standing_send(struct round *round, unsigned flags);

/* Adds to the round's focus. In the first round, it also tells the party who the server is. */
DR_MUST_CHECK dr_status standing_take(struct round *round, struct standing *standing);
