/* A channel to a remote drecon that need not be on the host's PATH. If the shell there finds none,
 * it logs in again to start the one in the user's home, and repeats what was written so far.
 *
 * One command that tried both places would not suit every login shell, nor a forced command that
 * checks what was asked for. */
#pragma once

#include "base/buf.h"
#include "cmd/common/words.h"
#include "cmd/sync/link/far_end.h"

/* Where install-remote puts it. */
#define SECOND_TRY_DRECON "~/.local/bin/drecon"

/* Set the first two fields, and zero the rest. A zeroed one can be freed. */
struct second_try {
	struct far_end *far;
	struct words command; /* empty once there will be no second try */
	struct buf written;
};

struct recon_channel second_try_channel(struct second_try *second);
void second_try_free(struct second_try *second);
