/* The receiver, once its tree is known to differ. */
#pragma once

#include "recon/diff/holdings.h"
#include "recon/diff/metadata.h"
#include "recon/session/comparison.h"
#include "recon/session/guard.h"
#include "recon/session/roles.h"

/* The tree that is updated, and how it compares. It must not move. */
struct destination {
	struct endpoint endpoint;
	uint64_t source_id;
	struct tree_index tree;
	struct tree recovered; /* by a method */
	struct view view;
	struct comparison comparison;
};

void destination_free(struct destination *destination);

/* One attempt to bring it up to date, from an OFFER on. It must not move. */
struct reception {
	struct run *run;
	struct destination *destination;

	struct goal_index goal;
	struct checksum digest; /* of the goal's documents */
	struct workset workset;

	struct meta_offerer meta;
	bool has_new_meta; /* since the plan was made */
	struct reuse_receiver reuse;
	struct view_holdings holdings;
	struct holdings listed_holdings; /* stand in for those if we have made no offer */
	struct step_listener steps;
	struct guard guard;
	struct chooser chooser;
	struct incoming pass;
	struct indices unlisted; /* the positions of its files that the sender never listed */
};

/* What the header of the sender's list says of the whole tree. */
struct listing_header {
	struct checksum digest;
	struct digest seal;
	uint64_t meta_sum;
	bool meta_follows;
	bool is_for_nothing; /* we have offered no keys */
};

/* receive_update.c. The third is for a goal that is complete. The fourth brings what is lacking,
 * and completes the update or else gives it up. */
void reception_init(struct reception *reception, struct run *run, struct destination *destination);
void reception_free(struct reception *reception);
DR_MUST_CHECK dr_status reception_plan(struct reception *reception,
                                       const struct listing_header *header, bool *is_ready);
DR_MUST_CHECK dr_status reception_carry_out(struct reception *reception, dr_status status);

/* receive_update.c. The second is for a destination that has just the right documents; with
 * `has_clutter`, it has leftovers or excluded entries too. */
DR_MUST_CHECK dr_status receive_update(struct run *run, struct destination *destination,
                                       const struct receiver_hooks *hooks);
DR_MUST_CHECK dr_status receive_tidying(struct run *run, struct destination *destination,
                                        const struct receiver_hooks *hooks, bool has_clutter);

/* receive_listing.c: from an OFFER to the goal. `*adds_up` is false if keys have collided. With
 * `header->is_for_nothing` set beforehand, no keys are offered. */
DR_MUST_CHECK dr_status receive_listing(struct reception *reception,
                                        const struct receiver_hooks *hooks,
                                        struct listing_header *header, bool *adds_up);
/* Completes a goal that has all its entries, and a wanted one for each that is ENTRY_LISTED. */
DR_MUST_CHECK dr_status reception_finish_goal(struct reception *reception, struct digest *seal);

/* The goal of a destination that has just the right documents. */
DR_MUST_CHECK dr_status reception_keep_view(struct reception *reception);

/* receive_passes.c: from the plan until only deletions, links and metadata are left to do. */
DR_MUST_CHECK dr_status receive_passes(struct reception *reception);

/* receive_wants.c: the first adds the lacking files to the next pass, and gives up on those that
 * have had their attempts. The second sends a WANT, and takes the PASS. */
DR_MUST_CHECK dr_status reception_choose_files(struct reception *reception);
DR_MUST_CHECK dr_status reception_ask_for_pass(struct reception *reception);
