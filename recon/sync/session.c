#include "recon/sync/session.h"

void session_init(struct session *session, const struct recon_host *host, bool is_client,
                  struct dr_error *error)
{
	*session = (struct session){
		.host = host,
		.wire = { .host = host,
		          .error = error,
		          .is_client = is_client,
		          .context = session,
		          .take_out_of_band = session_take_out_of_band },
		.error = error,
	};
}

void session_free(struct session *session)
{
	wire_free(&session->wire);
	buf_free(&session->event_path);
	arena_free(&session->strings);
	filter_free(&session->own_filter);
}

static void show_progress(const struct session *session)
{
	if (session->wire.is_client && session->host->progressed)
		session->host->progressed(session->host->context, &session->progress);
}

void session_enter_phase(struct session *session, enum recon_phase phase, uint64_t files_total,
                         uint64_t bytes_total)
{
	session->progress = (struct recon_progress){ phase, .files_total = files_total,
		                                     .bytes_total = bytes_total };
	show_progress(session);
}

dr_status session_advance(struct session *session, uint64_t files, uint64_t bytes)
{
	if (session->host->stop && atomic_load(session->host->stop))
		return DR_STOPPED;
	session->progress.files_done += files;
	session->progress.bytes_done += bytes;
	show_progress(session);
	return session->unsent == DR_OK ? wire_show_life(&session->wire) : session->unsent;
}

static dr_status advance(void *context, uint64_t files, uint64_t bytes)
{
	return session_advance(context, files, bytes);
}

struct progress_callbacks session_callbacks(struct session *session)
{
	return (struct progress_callbacks){ session, advance, session_warn };
}
