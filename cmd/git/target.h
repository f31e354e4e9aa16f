/* A folder that commits of the ambient repository are deployed to. */
#pragma once

#include "cmd/sync/sync_options.h"
#include "fsscan/git/git.h"

#define SETTING_SHELL "drecon.rsh"
#define SETTING_REMOTE_DRECON "drecon.remoteDrecon"

/* A zeroed one can be opened, with any output flags and RECON_DRY_RUN set in its options. It must
 * not move after that. */
struct target {
	struct sync_options options;
	struct buf shell, remote_drecon;
	struct recon_commit deployed; /* its id is empty if there is none */

	/* The question and the deploy share one login. */
	struct connection connection;
	bool is_connected;
	struct console idle_console;
};

void target_free(struct target *target);

/* Each of these prints its own failure, and returns an exit code. */

/* Asks the far end what is deployed at `place`, which is borrowed. */
int target_open(struct target *target, const char *place);

int target_deploy(struct target *target, const char *id, const char *ref);

enum succession {
	SUCCESSION_FORWARD, /* nothing is deployed, or the commit itself, or an ancestor */
	SUCCESSION_ASTRAY,
	SUCCESSION_UNKNOWN, /* this repository lacks the deployed commit */
};

/* How the commit with this id stands to the deployed one. */
DR_MUST_CHECK dr_status target_compare(const struct target *target, const char *id,
                                       enum succession *succession, struct dr_error *error);

/* Sets `value` to a string from git's config, which is empty if it is not set. */
DR_MUST_CHECK dr_status setting_get(const char *key, struct buf *value, struct dr_error *error);

static inline const char *text_of(const struct buf *string)
{
	return string->data ? (const char *)string->data : "";
}

/* Prints a failure, unless `status` is DR_OK, and returns the exit code. */
int conclude(dr_status status, struct dr_error *error);
