/* What the user of a deployment has to know. docs/git.md describes it. */
#pragma once

#include <stdbool.h>

enum {
	RECON_COMMIT_ID_ROOM = 65,
	RECON_REF_ROOM = 1024,
};

/* A commit that is deployed: its id in hex, and a name such as "refs/heads/main". */
struct recon_commit {
	char id[RECON_COMMIT_ID_ROOM];
	char ref[RECON_REF_ROOM];
	bool disturbed; /* in an answer: a later deploy has begun, and has not finished */
};

/* Makes a push one that keeps a folder at the state of a commit. The source's
 * revision must be that commit, and the basis the previous one or NULL. There can be no filter. */
struct recon_deployment {
	struct recon_commit commit;
	const char *previous; /* the id that deploy_ask() gave; the push fails if it is stale */
};
