/* Makes one tree equal to another, across a channel. One end is the client, which asks for pushes
 * and pulls; the other is the server. docs/protocol.md specifies what they say. */
#pragma once

#include "recon/common/options.h"
#include "recon/deploy/commit.h"
#include "recon/session/connection.h"
#include "recon/twoway/two_way.h"

/* How changed documents are found and repaired. The numbers travel on the wire. */
enum recon_protocol {
	RECON_AUTO = 0,
	RECON_DESCENT = 1,
	RECON_IMS = 2,
	RECON_CASCADE = 3,
	RECON_CGK = 4,
	RECON_SEARCH = 5,
	RECON_PROTOCOL_COUNT
};

/* What the client asks for. */
struct recon_request {
	struct endpoint_options options; /* for both ends, but `source` only for this one */
	const char *local_path, *remote_path;
	enum recon_protocol protocol;
	uint64_t seed;

	/* For a push: an older version that the destination probably holds, or NULL. It is a folder
	 * or an archive; a file if the source is one; or a revision if the source is a commit. */
	const char *basis;
	/* For a push that is no deploy: unless it is 0, the cache keeps what has been pushed, up to
	 * so many bytes, and deltas are sent from that. */
	uint64_t remembered_bytes;
	const struct recon_deployment *deployment; /* may be NULL */
	/* The folder that rsync would fill within the destination, or NULL; see `confirm_mixup`. */
	const char *source_name;
	/* Each may be NULL. The first makes it a two-way run. The second is for that, or for a push
	 * of what is on disk, which then goes on in batches until it fails or is stopped. */
	const struct two_way_options *two_way;
	const struct watch_options *watch;

	bool only_lists; /* a pull then has the server report each entry of the source as an item */
};

/* Runs the client. DR_PARTIAL, DR_VANISHED, and DR_REFUSED for a limit on deletions, mean that
 * all else was done. `stats` is filled in even on failure. If the far end never greeted us, the
 * status is DR_INCOMPATIBLE and the cause quotes any stray text that it sent. */
DR_MUST_CHECK dr_status recon_run(struct recon_connection *connection,
                                  const struct recon_request *request, struct recon_stats *stats,
                                  struct dr_error *error);

/* Runs the server until its client has no more requests, or one fails. `*client_knows` tells
 * whether a failure reached the client, which then reports it. */
DR_MUST_CHECK dr_status recon_serve(const struct recon_host *host, bool *client_knows,
                                    struct dr_error *error);
