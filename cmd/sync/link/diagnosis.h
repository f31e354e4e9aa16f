/* Works out why the far end fell silent, from how its process ended and what it last said. */
#pragma once

#include "cmd/sync/link/far_end.h"
#include "cmd/sync/link/place.h"

/* Whether the remote shell has exited because it found no such program. */
bool diagnose_is_not_found(const struct far_end *far);

bool diagnose_is_ssh_failure(const struct far_end *far);

/* Short enough to leave room in a cause for the advice that follows. */
struct evidence {
	char text[200];
};

/* Takes the child's last words, and gives them in brackets; or else how it ended, or nothing. */
struct evidence diagnose_exit(struct far_end *far);

/* Rewrites the cause of a DR_INCOMPATIBLE that came without a greeting. Call both after
 * far_end_finish(). */
void diagnose_no_greeting(struct far_end *far, const struct place *place, const char *remote_drecon,
                          struct dr_error *error);

/* Adds to the cause of a DR_LINK. */
void diagnose_broken_link(struct far_end *far, struct dr_error *error);
