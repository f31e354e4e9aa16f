/* Tells which of the receiver's files the sender means, when it names some by their ranks. */
#pragma once

#include "recon/diff/view.h"
#include "recon/transfer/deltas/deltas.h"

/* A zeroed one can be freed. One in use must not move. */
struct view_holdings {
	struct holdings holdings;
	const struct view *view; /* which by then hides all but the unchanged documents */
	size_t unchanged_count;
	struct indices
		outdated; /* references, in order of key; empty if the sender knows of none */
};

void view_holdings_init(struct view_holdings *self, const struct view *view);
void view_holdings_free(struct view_holdings *self);

/* For a receiver that has offered no keys. An outdated file goes by the place, among the listed
 * entries, of the one that replaces it. */
struct holdings listed_holdings_of(struct incoming *pass);
