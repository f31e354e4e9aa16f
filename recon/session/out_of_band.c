/* Errors, warnings and changes on their way to the client. */
#include "recon/session/run.h"
#include "recon/wire/records.h"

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

bool run_send_error(struct run *run)
{
	DR_AUTO(buf_free) struct buf body = { 0 };
	error_put(run->error, &body);
	return wire_send_error(run->wire, &body);
}

static void queue_out_of_band(struct run *run, enum message type, const struct buf *body)
{
	if (run->unsent == DR_OK)
		run->unsent = wire_queue(run->wire, type, body);
}

void run_warn(void *context, const struct dr_error *warning)
{
	struct run *run = context;
	if (!run->wire->is_client) {
		DR_AUTO(buf_free) struct buf body = { 0 };
		error_put(warning, &body);
		queue_out_of_band(run, MESSAGE_NOTE, &body);
	} else if (warning->status == DR_REFUSED) {
		run->worst = DR_REFUSED;
		run->refusal = *warning;
	} else {
		run->stats.failed += warning->status != DR_OK;
		if (run->worst == DR_OK || (run->worst == DR_VANISHED && warning->status))
			run->worst = warning->status;
		if (run->wire->host->warned)
			run->wire->host->warned(run->wire->host->context, warning);
	}
}

void run_report_change(void *context, const struct recon_change *change)
{
	struct run *run = context;
	if (!run_has(run, RECON_REPORT_CHANGES))
		return;
	if (run->wire->is_client) {
		if (run->wire->host->changed)
			run->wire->host->changed(run->wire->host->context, change);
		return;
	}

	DR_AUTO(buf_free) struct buf body = { 0 };
	buf_put_byte(&body, (uint8_t)(change->action * RECON_KIND_COUNT + change->kind));
	buf_put_varint(&body, change->aspects);
	record_put_path(&run->event_path, change->path, &body);
	if (change->from)
		buf_put_text(&body, change->from);
	queue_out_of_band(run, MESSAGE_EVENT, &body);
}

static dr_status take_event(struct run *run, struct cursor *in)
{
	DR_AUTO(buf_free) struct buf from = { 0 };
	unsigned code = (unsigned)cursor_bounded(in, RECON_ACTION_COUNT * RECON_KIND_COUNT - 1);
	struct recon_change change = { .action = code / RECON_KIND_COUNT,
		                       .kind = code % RECON_KIND_COUNT };
	change.aspects = (unsigned)cursor_bounded(in, 2 * RECON_KIND - 1);
	change.path = record_get_path(&run->event_path, in);
	if (cursor_left(in) || change.action == RECON_RENAMED) {
		size_t length;
		const char *text = cursor_text(in, PATH_MOST_BYTES, &length);
		change.from = buf_set_string(&from, text, length);
	}
	dr_status status = !change.path || from.failed ? DR_NO_MEMORY : cursor_finish(in);
	if (status == DR_OK)
		run_report_change(run, &change);
	return status;
}

dr_status run_take_out_of_band(void *context, struct message_in *message)
{
	struct run *run = context;
	enum message type = message->type;
	struct cursor *body = &message->body;
	if (type != MESSAGE_ERROR && !run->wire->is_client)
		return wire_refuse(run->wire, type);
	if (type == MESSAGE_EVENT && cursor_left(body) && *body->next == ITEMS_MARK) {
		cursor_byte(body);
		return run_take_items(run, body);
	}
	if (type == MESSAGE_EVENT)
		return take_event(run, body);

	struct dr_error error;
	if (error_get(body, &error) != DR_OK)
		return DR_MALFORMED;
	bool goes_on = error.status == DR_OK || dr_status_is_local(error.status);
	if (type == MESSAGE_NOTE && (goes_on || error.status == DR_REFUSED)) {
		run_warn(run, &error);
		return DR_OK;
	}
	if (type == MESSAGE_NOTE || error.status == DR_OK)
		return DR_MALFORMED;
	*run->error = error;
	return error.status;
}
