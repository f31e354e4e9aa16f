/* A client's connection to a server. It outlives a run, and what it has learnt of the link serves
 * the next one. */
#pragma once

#include "recon/wire/wire.h"

struct connection_limits {
	uint64_t most_bytes_per_s; /* to which the channel is limited, or 0 */
	unsigned timeout_s; /* if not 0, a busy end shows signs of life more often than this */
};

struct recon_connection {
	struct wire wire;
	struct connection_limits limits;
	/* Set it before a run that others may follow. Otherwise the server leaves after the run,
	 * which saves the round trip that hanging up takes. */
	bool stays_open;
	enum {
		CONNECTION_NEW,
		CONNECTION_IDLE,
		CONNECTION_SPENT,
	} state;
};

/* Borrows `host`, and says nothing yet. */
struct recon_connection recon_connect(const struct recon_host *host,
                                      struct connection_limits limits);
void recon_connection_free(struct recon_connection *connection);
/* False after a run that failed or was to be the last, and after any with a server that takes only
 * one. */
bool recon_connection_is_usable(const struct recon_connection *connection);
