/* A push that deploys a commit. The receiver sees only the paths that its ledger tracks and those
 * that the commit adds, so the usual deletion removes what the commit dropped and nothing else.
 * Each of the steps does nothing without RECON_DEPLOY. */
#pragma once

#include "recon/deploy/ledger.h"
#include "recon/sync/session.h"
#include "recon/update/update.h"

/* A zeroed one is ready for deploy_get(). */
struct deploy {
	struct recon_commit commit;
	char previous[RECON_COMMIT_ID_ROOM];
	struct ledger before;
	struct tree scope; /* only paths */
};

void deploy_free(struct deploy *deploy);

/* The sender's part of SOURCE. `previous` is the tree of the deployed commit, or empty. */
DR_MUST_CHECK dr_status deploy_put(struct session *session, const struct tree *tree,
                                   const struct tree *previous, struct buf *out);

/* The receiver's steps: on SOURCE, with the destination locked, after the scan, and last of all. */
DR_MUST_CHECK dr_status deploy_get(struct deploy *deploy, struct session *session,
                                   struct cursor *in);
DR_MUST_CHECK dr_status deploy_begin(struct deploy *deploy, struct session *session,
                                     const struct endpoint *endpoint, uint64_t source_id);
void deploy_narrow(const struct deploy *deploy, const struct session *session, struct tree *tree);

/* `update` is NULL if nothing differed. */
DR_MUST_CHECK dr_status deploy_finish(const struct deploy *deploy, struct session *session,
                                      const struct endpoint *endpoint, const struct update *update);

/* The two ends of PURPOSE_DEPLOYED. */
DR_MUST_CHECK dr_status deploy_tell(struct session *session);
DR_MUST_CHECK dr_status deploy_hear(struct session *session, struct recon_commit *commit);
