/* The two roles in a push or a pull, and the seams at which other uses plug in. Any hook may be
 * NULL. */
#pragma once

#include "recon/diff/offer.h"
#include "recon/diff/versions.h"
#include "recon/session/method.h"
#include "recon/session/run.h"
#include "recon/transfer/deltas/deltas.h"

/* An older version of the source, which the receiver is expected to hold. */
struct guess {
	void *context;
	dr_status (*open)(void *context, const struct endpoint *source);
	dr_status (*scan)(void *context);
	const struct keys *keys; /* once it is scanned */
};

/* Earlier versions of what has been sent, of which the receiver may hold any. */
struct memory {
	void *context;
	dr_status (*list)(void *context, const struct tree_index *tree, struct versions *versions);
	/* Makes the one with this number the guess. */
	dr_status (*recall)(void *context, size_t number);
	/* Then lists the rising positions of the entries whose `parts` of metadata are not as in
	 * that. */
	dr_status (*list_adjusted)(void *context, unsigned parts, struct indices *positions);
	/* Comes last, once the receiver has all that it can get. It has left by then. */
	dr_status (*keep)(void *context, const struct tree_index *tree);
};

struct older_query {
	const struct tree_index *tree; /* that is sent */
	const struct difference *difference;
	uint64_t most_bytes; /* of a file */
};

/* Finds the receiver's outdated files among the older ones that the sender has. */
struct older_finder {
	void *context;
	dr_status (*find)(void *context, const struct older_query *query,
	                  struct older_files *older);
	bool is_named; /* as in struct older_source */
};

/* Limits a run to a part of the destination. */
struct scope_giver {
	void *context;
	/* Adds to SOURCE. The tree has been scanned by then if it is a stored one. */
	dr_status (*put)(void *context, const struct tree_index *tree, struct buf *out);
};

struct scope {
	void *context;
	dr_status (*get)(void *context, struct cursor *in);
	/* The destination is locked by then. `source_id` is the root_id() of the source. */
	dr_status (*opened)(void *context, const struct endpoint *destination, uint64_t source_id);
	dr_status (*narrow)(void *context, struct tree_index *tree);
	/* Comes last, if all has gone well. The destination is now as `goal` says. */
	dr_status (*finished)(void *context, const struct endpoint *destination,
	                      const struct goal_index *goal);
};

struct sender_hooks {
	struct guess guess;
	struct memory memory;
	struct older_finder older;
	/* What the receiver is taken to hold within the run's focus, so that it need not be asked.
	 * If that is wrong, it only costs time. */
	const struct tree_index *presumed;
	struct scope_giver scope;
	const struct method *method;
};

struct receiver_hooks {
	struct scope scope;
	const struct method *method;
};

DR_MUST_CHECK dr_status send_tree(struct run *run, const struct sender_hooks *hooks);
DR_MUST_CHECK dr_status receive_tree(struct run *run, const struct receiver_hooks *hooks);
