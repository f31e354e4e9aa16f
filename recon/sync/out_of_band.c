/* Errors, warnings and changes on their way to the client. */
#include "recon/sync/records.h"
#include "recon/sync/session.h"

static void error_put(const struct dr_error *error, struct buf *out)
{
	buf_put_byte(out, (uint8_t)error->status);
	buf_put_text(out, error->cause);
	buf_put_text(out, error->path);
}

static dr_status error_get(struct cursor *in, struct dr_error *error)
{
	*error = (struct dr_error){ .status = (dr_status)cursor_bounded(in, DR_MISFIT),
		                    .remote = true };
	cursor_copy_text(in, error->cause, sizeof(error->cause));
	cursor_copy_text(in, error->path, sizeof(error->path));
	return cursor_finish(in);
}

bool session_send_error(struct session *session)
{
	DR_AUTO(buf_free) struct buf body = { 0 };
	error_put(session->error, &body);
	return wire_send_error(&session->wire, &body);
}

static void queue_out_of_band(struct session *session, enum message type, const struct buf *body)
{
	if (session->unsent == DR_OK)
		session->unsent = wire_queue(&session->wire, type, body);
}

void session_warn(void *context, const struct dr_error *warning)
{
	struct session *session = context;
	if (!session->wire.is_client) {
		DR_AUTO(buf_free) struct buf body = { 0 };
		error_put(warning, &body);
		queue_out_of_band(session, MESSAGE_NOTE, &body);
	} else if (warning->status == DR_REFUSED) {
		session->worst = DR_REFUSED;
		session->refusal = *warning;
	} else {
		session->stats.failed += warning->status != DR_OK;
		if (session->worst == DR_OK || (session->worst == DR_VANISHED && warning->status))
			session->worst = warning->status;
		if (session->host->warned)
			session->host->warned(session->host->context, warning);
	}
}

void session_report_change(void *context, const struct recon_change *change)
{
	struct session *session = context;
	if (!session_has(session, RECON_REPORT_CHANGES))
		return;
	if (session->wire.is_client) {
		if (session->host->changed)
			session->host->changed(session->host->context, change);
		return;
	}

	DR_AUTO(buf_free) struct buf body = { 0 };
	buf_put_byte(&body, (uint8_t)(change->action * RECON_KIND_COUNT + change->kind));
	buf_put_varint(&body, change->aspects);
	record_put_path(&session->event_path, change->path, &body);
	if (change->from)
		buf_put_text(&body, change->from);
	queue_out_of_band(session, MESSAGE_EVENT, &body);
}

static dr_status take_event(struct session *session, struct cursor *in)
{
	DR_AUTO(buf_free) struct buf from = { 0 };
	unsigned code = (unsigned)cursor_bounded(in, RECON_ACTION_COUNT * RECON_KIND_COUNT - 1);
	struct recon_change change = { .action = code / RECON_KIND_COUNT,
		                       .kind = code % RECON_KIND_COUNT };
	change.aspects = (unsigned)cursor_bounded(in, 2 * RECON_KIND - 1);
	change.path = record_get_path(&session->event_path, in);
	if (cursor_left(in) || change.action == RECON_RENAMED) {
		size_t length;
		const char *text = cursor_text(in, PATH_MOST_BYTES, &length);
		change.from = buf_set_string(&from, text, length);
	}
	dr_status status = !change.path || from.failed ? DR_NO_MEMORY : cursor_finish(in);
	if (status == DR_OK)
		session_report_change(session, &change);
	return status;
}

dr_status session_take_out_of_band(void *context, enum message type, struct cursor *body)
{
	struct session *session = context;
	if (type != MESSAGE_ERROR && !session->wire.is_client)
		return wire_refuse(&session->wire, type);
	if (type == MESSAGE_EVENT)
		return take_event(session, body);

	struct dr_error error;
	if (error_get(body, &error) != DR_OK)
		return DR_MALFORMED;
	bool goes_on = error.status == DR_OK || dr_status_is_local(error.status);
	if (type == MESSAGE_NOTE && (goes_on || error.status == DR_REFUSED)) {
		session_warn(session, &error);
		return DR_OK;
	}
	if (type == MESSAGE_NOTE || error.status == DR_OK)
		return DR_MALFORMED;
	*session->error = error;
	return error.status;
}
