/* drecon sync: brings the changes of each of two trees to the other. docs/protocol-two-way.md
 * specifies it.
 *
 * A run is a row of *rounds*. In each, both ends scan their *side*, and tell each other how it
 * differs from the *base*: what the two last agreed on. The client merges the three trees into a
 * *ruling* for each path, and a transfer in each direction carries those out. */
#pragma once

#include "recon/session/run.h"

/* Which version wins a conflict. */
enum preference {
	PREFER_NONE,
	PREFER_CLIENT,
	PREFER_SERVER,
	PREFER_NEWER,
};

struct two_way_options {
	enum preference preference;
	bool may_create; /* a side that is missing */
};

/* As recon_run(). Conflicts go to the host, and are no failure. `watch` may be NULL. */
DR_MUST_CHECK dr_status two_way_run(struct recon_connection *connection,
                                    const struct run_order *order,
                                    const struct two_way_options *options,
                                    const struct watch_options *watch, struct recon_stats *stats,
                                    struct dr_error *error);

DR_MUST_CHECK dr_status two_way_serve(struct run *run);
