/* Rebuilds files by hash descent over all our outdated ones. */
#include <stdlib.h>
#include <sys/param.h>

#include "recon/sync/file_text.h"
#include "recon/sync/gauge.h"
#include "recon/sync/receiver.h"

struct pass {
	struct receiver *receiver;
	struct file_text source, target;
	size_t *bases;
	struct file_writer writer;
	size_t searched_count;
};

static void pass_free(struct pass *pass)
{
	pass->receiver->old_files = NULL;
	file_text_free(&pass->source);
	file_text_free(&pass->target);
	free(pass->bases);
}

bool receiver_searches(const struct receiver *receiver, size_t index)
{
	const struct entry *entry = &receiver->endpoint.tree.entries.items[index];
	return entry_is_file(entry) && entry->size && !receiver->is_kept[index] &&
	       !(entry->flags & (ENTRY_EXCLUDED | ENTRY_UNREADABLE));
}

static int compare_addresses(const void *a, const void *b)
{
	return DR_ORDER(*(const struct entry *const *)a, *(const struct entry *const *)b);
}

static size_t find_basis(const struct pass *pass, const struct wanted *wanted)
{
	if (wanted->basis == NO_BASIS || !receiver_searches(pass->receiver, wanted->basis))
		return DESCENT_NO_BASIS;
	const struct entry *basis = &pass->receiver->endpoint.tree.entries.items[wanted->basis];
	const struct entry **files = pass->source.files.items;
	const struct entry **found = bsearch(&basis, files, pass->source.files.count,
	                                     sizeof(const struct entry *), compare_addresses);
	return (size_t)(found - files);
}

static dr_status lay_out(struct pass *pass)
{
	const struct receiver *receiver = pass->receiver;
	const struct tree *tree = &receiver->endpoint.tree;
	pass->bases = calloc(receiver->files.count, sizeof(*pass->bases));
	dr_status status = pass->bases ? DR_OK : DR_NO_MEMORY;
	for (size_t i = 0; status == DR_OK && i < tree->entries.count; i++)
		if (receiver_searches(receiver, i))
			status = file_text_add(&pass->source, &tree->entries.items[i]);
	for (size_t i = 0; status == DR_OK && i < receiver->files.count; i++) {
		size_t place = receiver->files.items[i];
		pass->bases[i] = find_basis(pass, &receiver->wanted.items[place]);
		status = file_text_add(&pass->target, receiver_wanted(receiver, place));
	}
	return status;
}

dr_status file_writer_write(void *writer, const uint8_t *data, size_t bytes)
{
	struct file_writer *self = writer;
	struct receiver *receiver = self->receiver;
	dr_status status = DR_OK;
	receiver->session->progress.phase = RECON_TRANSFERRING;
	while (status == DR_OK && bytes) {
		if (!self->left_bytes) {
			size_t place = self->files->items[self->file];
			self->left_bytes = receiver_wanted(receiver, place)->size;
			status = update_begin_file(receiver->update,
			                           receiver->wanted.items[place].position);
		}
		size_t part = MIN(bytes, self->left_bytes);
		if (status == DR_OK)
			status = update_write(receiver->update, data, part);
		data += part;
		bytes -= part;
		self->left_bytes -= part;
		if (status == DR_OK && !self->left_bytes) {
			status = update_end_file(receiver->update);
			self->file++;
		}
		if (status == DR_OK || status == DR_STALLED)
			status = session_advance(receiver->session, !self->left_bytes, part);
	}
	return status;
}

static dr_status write_files(void *context, const uint8_t *data, size_t bytes)
{
	return file_writer_write(&((struct pass *)context)->writer, data, bytes);
}

static size_t position_of(const struct pass *pass, size_t document)
{
	return pass->receiver->wanted.items[pass->receiver->files.items[document]].position;
}

static dr_status note_use(void *context, size_t document, size_t source_document, uint64_t bytes)
{
	const struct pass *pass = context;
	return update_note_use(pass->receiver->update, position_of(pass, document),
	                       pass->source.files.items[source_document], bytes);
}

static void note_searched(void *context, size_t document_count)
{
	struct pass *pass = context;
	for (; pass->searched_count < document_count; pass->searched_count++)
		update_note_searched(pass->receiver->update,
		                     position_of(pass, pass->searched_count));
}

static dr_status answer(struct receiver *receiver, const struct buf *findings)
{
	DR_AUTO(buf_free) struct buf body = { 0 };
	gauge_put_age(&receiver->session->wire, &body);
	buf_put(&body, findings->data, findings->size);
	return wire_send(&receiver->session->wire, MESSAGE_ANSWER, &body);
}

static dr_status take_message(struct receiver *receiver, struct descent_receiver *descent)
{
	DR_AUTO(buf_free) struct buf findings = { 0 };
	dr_status status = receiver_next(receiver);
	if (status != DR_OK)
		return status;
	if (receiver->type == MESSAGE_PING)
		return answer(receiver, &findings);
	if (receiver->type != MESSAGE_PROBE && receiver->type != MESSAGE_CONTENT)
		return wire_refuse(&receiver->session->wire, receiver->type);

	if (receiver->type == MESSAGE_CONTENT)
		receiver->arrived_bytes += cursor_left(&receiver->body);
	status = descent_receiver_take(descent, &receiver->body, &findings);
	if (status == DR_OK && (receiver->type == MESSAGE_PROBE) != (findings.size > 0))
		return DR_MALFORMED;
	return status == DR_OK && findings.size ? answer(receiver, &findings) : status;
}

dr_status receive_content(struct receiver *receiver, unsigned pass_number)
{
	struct session *session = receiver->session;
	if (!receiver->files.count)
		return DR_OK;
	if (session_has(session, RECON_DRY_RUN))
		return DR_MALFORMED;

	DR_AUTO(pass_free)
	struct pass pass = { .receiver = receiver,
		             .writer = { .receiver = receiver, .files = &receiver->files } };
	file_text_init(&pass.source, session, &receiver->endpoint.tree);
	file_text_init(&pass.target, session, &receiver->listed);
	receiver->old_files = &pass.source;
	dr_status status = lay_out(&pass);
	if (status != DR_OK)
		return status;

	session_enter_phase(session, RECON_MATCHING, receiver->files.count,
	                    text_bytes(&pass.target.text));
	struct descent_target target = { .layout = &pass.target.text,
		                         .bases = pass.bases,
		                         .context = &pass,
		                         .write = write_files,
		                         .draws_on = note_use,
		                         .searched = note_searched,
		                         .is_sequel = session->stats.matched_bytes > 0 };
	DR_AUTO(descent_receiver_free)
	struct descent_receiver *descent = descent_receiver_new(
		&pass.source.text, &target, hash_join(session->seed, pass_number));
	if (!descent)
		return DR_NO_MEMORY;
	status = descent_receiver_prepare(descent);
	while (status == DR_OK && !descent_receiver_finished(descent))
		status = take_message(receiver, descent);
	session->stats.matched_bytes += descent_receiver_stats(descent).matched_bytes;
	session->stats.literal_bytes += descent_receiver_stats(descent).literal_bytes;
	return status;
}
