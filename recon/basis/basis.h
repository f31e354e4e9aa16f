/* An older version of the source that a client has at hand. If the receiver holds just that, no
 * keys need be reconciled; and files go as deltas from it. */
#pragma once

#include "recon/session/roles.h"

/* A zeroed one can be freed. One in use must not move. */
struct basis_sender {
	struct run *run;
	const char *name;
	struct endpoint_options options;
	struct endpoint endpoint;
	struct tree_index tree;
	struct keys keys; /* of the tree's entries */
};

/* `name` is as in struct recon_request. */
void basis_plug_into_sender(struct basis_sender *basis, struct run *run, const char *name,
                            struct sender_hooks *hooks);
void basis_sender_free(struct basis_sender *basis);
