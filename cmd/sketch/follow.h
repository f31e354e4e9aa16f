/* Shows in a job what recon/sketch says while it works. */
#pragma once

#include "cmd/common/host.h"
#include "cmd/files/job.h"

enum listing {
	LIST_NOTHING,
	LIST_CHANGES,
	LIST_ITEMISED,
};

/* Set the first three fields. It must not move. */
struct follower {
	struct job *job;
	const char *matching_phase; /* the word for the main work */
	enum listing listing;
	struct host host;
};

const struct recon_host *follower_start(struct follower *follower);
