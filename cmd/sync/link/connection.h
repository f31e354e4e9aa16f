/* Reaches the server for a place: through the remote shell, or as a process on this machine. */
#pragma once

#include "cmd/common/args.h"
#include "cmd/common/host.h"
#include "cmd/common/words.h"
#include "cmd/sync/link/place.h"
#include "cmd/sync/link/second_try.h"
#include "recon/recon.h"

/* A zeroed one holds the defaults. */
struct connection_options {
	const char *shell;
	const char *remote_drecon;
	const char *ip_option; /* for ssh: "-4", "-6" or NULL */
	struct connection_limits limits;
};

enum connection_option {
	CONNECTION_SHELL,
	CONNECTION_REMOTE_DRECON,
	CONNECTION_BWLIMIT,
	CONNECTION_TIMEOUT,
	CONNECTION_IPV4,
	CONNECTION_IPV6,
};

/* Rows for a command's table. Hand each argument with this `id` to connection_take_option(). */
/* clang-format off */
#define CONNECTION_LINK_OPTIONS(id) \
	{ "rsh", 'e', "COMMAND", "reach the host with this, not $DRECON_RSH or ssh", \
	  id, CONNECTION_SHELL }, \
	{ "bwlimit", 0, "RATE", "limit the link, in KiB/s or as in 1.5M", \
	  id, CONNECTION_BWLIMIT }, \
	{ "timeout", 0, "SECONDS", "give up when the link is silent this long", \
	  id, CONNECTION_TIMEOUT }
#define CONNECTION_OPTIONS(id) \
	CONNECTION_LINK_OPTIONS(id), \
	{ "remote-drecon", 0, "CMD", "run this on the host in place of drecon", \
	  id, CONNECTION_REMOTE_DRECON }
/* clang-format on */

void connection_take_option(struct connection_options *options, const struct arg *arg,
                            struct dr_error *error);

/* Set the first four fields, and zero the rest. Once open, it must not be copied. */
struct connection {
	const struct connection_options *options;
	const struct place *place;
	struct console *console; /* gets what the remote shell says */
	const char *script;      /* if not NULL, a remote place runs this and no server */

	struct host host; /* with its channel; the caller may add callbacks */
	struct recon_connection recon;
	const char *far_path; /* the place's path, as the server is to be told it */
	char *dotted_path;
	struct far_end far;
	struct second_try second;
};

/* Starts the server, and from then on catches signals. No other thread may be running.
 * After success, call either of the next two. */
DR_MUST_CHECK dr_status connection_open(struct connection *connection, struct dr_error *error);

/* Ends a talk that gave `status`, and adds to `error` what the far end's fate tells about it.
 * `greeted` says whether a drecon ever answered. */
void connection_close(struct connection *connection, dr_status status, bool greeted,
                      struct dr_error *error);

/* Runs `request` with the connection's path and limits, and closes it. */
DR_MUST_CHECK dr_status connection_run(struct connection *connection,
                                       const struct recon_request *request,
                                       struct recon_stats *stats, struct dr_error *error);
