/* A recon channel over two descriptors, with a timeout, a rate limit and a stop flag. */
#pragma once

#include "cmd/sync/link/pace.h"
#include "cmd/sync/link/relay.h"
#include "recon/common/host.h"

struct link_way {
	int fd; /* must not block */
	struct pace pace;
};

/* The two ways fail apart: after a write has failed, the far end's last words can still be read. */
struct link {
	struct link_way in, out;
	unsigned timeout_s; /* the longest wait for a byte to move; 0 for no limit */
	const atomic_bool *stop;
	struct relay *relay; /* served during every wait; may be NULL */
	bool heard;          /* a byte has come in */
};

struct recon_channel link_channel(struct link *link);

/* Whether the far end has sent anything yet, read or not. */
bool link_is_up(const struct link *link);
/* Whether there is nothing to read, not even the end of the input. */
bool link_is_quiet(const struct link *link);
