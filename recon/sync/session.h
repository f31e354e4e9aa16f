/* What a run has at either end, whether it sends or receives, and whether it is the client. */
#pragma once

#include "recon/sync/wire.h"
#include "recon/update/endpoint.h"

enum {
	PURPOSE_DISTANCE = 64, /* in a request, in place of a protocol */
	PURPOSE_DEPLOYED = 65,
	ROOT_ID_BYTES = 6,
	MOST_PASSES = 16,
	MOST_ATTEMPTS = 3, /* at one file: as usual, with longer hashes, and with none */
};

struct session {
	const struct recon_host *host;
	struct recon_request request; /* its `local_path` is this end's */
	uint64_t seed;
	bool quick;
	enum digest_kind hash;
	struct wire wire;
	struct dr_error *error;
	struct recon_stats stats;
	struct recon_progress progress;

	dr_status worst;         /* of the warnings so far, at the client */
	struct dr_error refusal; /* with DR_REFUSED as `worst` */
	dr_status unsent; /* a failure of an out-of-band message, which has no way to return it */
	struct buf event_path; /* of the last EVENT */

	struct arena strings; /* of a request that came over the wire */
	struct filter *own_filter;
};

void session_init(struct session *session, const struct recon_host *host, bool is_client,
                  struct dr_error *error);
void session_free(struct session *session);

static inline bool session_has(const struct session *session, uint32_t flags)
{
	return session->request.flags & flags;
}

/* request.c. Both also settle the seed and all else that follows from the request. */
DR_MUST_CHECK dr_status session_send_request(struct session *session,
                                             const struct recon_request *request);
DR_MUST_CHECK dr_status session_receive_request(struct session *session);

/* Shows progress and life, and heeds a stop. Its warnings reach the client. */
struct progress_callbacks session_callbacks(struct session *session);
void session_enter_phase(struct session *session, enum recon_phase phase, uint64_t files_total,
                         uint64_t bytes_total);
DR_MUST_CHECK dr_status session_advance(struct session *session, uint64_t files, uint64_t bytes);

/* out_of_band.c. Both of these take a session as their context. */
void session_warn(void *context, const struct dr_error *warning);
void session_report_change(void *context, const struct recon_change *change);

DR_MUST_CHECK dr_status session_take_out_of_band(void *context, enum message type,
                                                 struct cursor *body);

/* Tells the far end why the run is over. Returns whether that left. */
bool session_send_error(struct session *session);

/* The two roles. */
DR_MUST_CHECK dr_status send_tree(struct session *session);
DR_MUST_CHECK dr_status receive_tree(struct session *session);
