/* A push that deploys a commit. The receiver sees only the paths that its ledger tracks and those
 * that the commit adds, so the usual deletion removes what the commit dropped and nothing else. */
#pragma once

#include "recon/deploy/ledger.h"
#include "recon/session/roles.h"

/* A zeroed one can be freed. */
struct deploy {
	struct run *run;

	/* At the sender. */
	const struct recon_deployment *deployment;
	const struct tree_index *previous_tree;

	/* At the receiver. */
	struct recon_commit commit;
	char previous[RECON_COMMIT_ID_ROOM];
	struct ledger before;
	struct tree scope; /* only paths */
};

/* `previous` will be the tree of the deployed commit, or stay empty. */
void deploy_plug_into_sender(struct deploy *deploy, struct run *run,
                             const struct recon_deployment *deployment,
                             const struct tree_index *previous, struct sender_hooks *hooks);
void deploy_plug_into_receiver(struct deploy *deploy, struct run *run,
                               struct receiver_hooks *hooks);
void deploy_free(struct deploy *deploy);

/* The receiver's part of SOURCE. Its context is a deploy. */
DR_MUST_CHECK dr_status deploy_get(void *context, struct cursor *in);

/* Asks which commit was last deployed to `remote_path`. Its id is empty for none. The rest is as
 * for recon_run(). */
DR_MUST_CHECK dr_status deploy_ask(struct recon_connection *connection, const char *remote_path,
                                   struct recon_commit *commit, struct recon_stats *stats,
                                   struct dr_error *error);
/* The server's side. */
DR_MUST_CHECK dr_status deploy_tell(struct run *run);
