/* The beginning and the end of a run. */
#include <inttypes.h>

#include "recon/deploy/deploy.h"
#include "recon/sync/methods.h"

/* Makes sure that `error` tells the story, and that the far end hears it. */
static dr_status fail(struct session *session, dr_status status, bool *far_end_knows)
{
	struct wire *wire = &session->wire;
	struct dr_error *error = session->error;
	if (status == DR_LINK && wire->broken && !error->remote)
		status = wire_hear_last_words(wire);
	if (error->status != status) {
		*error = (struct dr_error){ 0 };
		dr_fail(error, status, NULL, "%s",
		        status == DR_MALFORMED ? "the far end sent a malformed message"
		                               : dr_status_text(status));
	}
	/* A client that has timed out leaves at once. A server says why, in case it is heard. */
	bool speaks = status != DR_LINK && (wire->is_client ? status != DR_TIMEOUT : wire->version);
	*far_end_knows = error->remote || (speaks && session_send_error(session));
	return status;
}

static dr_status sum_up_warnings(struct session *session)
{
	uint64_t count = session->stats.failed;
	if (session->worst == DR_REFUSED)
		*session->error = session->refusal;
	else if (session->worst != DR_OK)
		dr_fail(session->error, session->worst, NULL,
		        "%" PRIu64 " %s %s, and the rest is done", count,
		        count == 1 ? "entry" : "entries",
		        session->worst == DR_VANISHED ? "vanished" : "failed");
	return session->worst;
}

static dr_status finish_client(struct session *session, dr_status status, struct recon_stats *stats)
{
	bool far_end_knows;
	status = status == DR_OK ? sum_up_warnings(session) : fail(session, status, &far_end_knows);
	*stats = session->stats;
	stats->sent_bytes = session->wire.sent_bytes;
	stats->received_bytes = session->wire.received_bytes;
	stats->round_trips = session->wire.round_trips;
	stats->protocol_version = session->wire.version;
	return status;
}

dr_status recon_run(const struct recon_request *request, const struct recon_host *host,
                    struct recon_stats *stats, struct dr_error *error)
{
	DR_AUTO(session_free) struct session session;
	session_init(&session, host, true, error);
	dr_status status = session_send_request(&session, request);
	if (status == DR_OK)
		status = request->flags & RECON_PULL ? receive_tree(&session) : send_tree(&session);
	return finish_client(&session, status, stats);
}

dr_status recon_consult(const struct recon_request *request, const struct recon_host *host,
                        method_talk *talk, void *context, struct recon_stats *stats,
                        struct dr_error *error)
{
	DR_AUTO(session_free) struct session session;
	session_init(&session, host, true, error);
	struct recon_request consultation = *request;
	consultation.protocol = (enum recon_protocol)PURPOSE_DISTANCE;
	dr_status status = session_send_request(&session, &consultation);
	if (status == DR_OK)
		status = methods_talk(&session, talk, context);
	return finish_client(&session, status, stats);
}

dr_status recon_ask_deployed(const struct recon_request *request, const struct recon_host *host,
                             struct recon_commit *commit, struct recon_stats *stats,
                             struct dr_error *error)
{
	DR_AUTO(session_free) struct session session;
	session_init(&session, host, true, error);
	struct recon_request question = { .protocol = (enum recon_protocol)PURPOSE_DEPLOYED,
		                          .remote_path = request->remote_path,
		                          .timeout_s = request->timeout_s };
	*commit = (struct recon_commit){ 0 };
	dr_status status = session_send_request(&session, &question);
	if (status == DR_OK)
		status = deploy_hear(&session, commit);
	return finish_client(&session, status, stats);
}

static dr_status answer_distance(const struct method_run *run, void *context)
{
	(void)context;
	return distance_serve(run);
}

static dr_status serve_request(struct session *session)
{
	if ((unsigned)session->request.protocol == PURPOSE_DISTANCE)
		return methods_talk(session, answer_distance, NULL);
	if ((unsigned)session->request.protocol == PURPOSE_DEPLOYED)
		return deploy_tell(session);
	if (session_has(session, RECON_PULL))
		return send_tree(session);
	if (session->host->read_only && !session_has(session, RECON_DRY_RUN | RECON_ESTIMATE))
		return dr_fail(session->error, DR_UNUSABLE, session->request.local_path,
		               "the server is read-only; it takes pulls, but no pushes");
	return receive_tree(session);
}

dr_status recon_serve(const struct recon_host *host, bool *client_knows, struct dr_error *error)
{
	DR_AUTO(session_free) struct session session;
	session_init(&session, host, false, error);
	*client_knows = false;
	dr_status status = session_receive_request(&session);
	if (status == DR_OK)
		status = serve_request(&session);
	return status == DR_OK ? DR_OK : fail(&session, status, client_knows);
}
