/* The receiver's half of send_delta.c. */
#include "base/bits.h"
#include "docex/delta/delta.h"
#include "recon/format/scratch.h"
#include "recon/sync/file_text.h"
#include "recon/sync/receiver.h"

enum {
	/* No stream is longer than twice its text, and this. */
	STREAM_SLACK_BYTES = 1024
};

struct arrival {
	struct receiver *receiver;
	struct file_text old, new;
	struct indices files; /* places among the wanted entries */
	struct scratch stream;
};

static void arrival_free(struct arrival *arrival)
{
	arrival->receiver->old_files = NULL;
	file_text_free(&arrival->old);
	file_text_free(&arrival->new);
	vec_free(&arrival->files);
	scratch_free(&arrival->stream);
}

/* Moves the chosen files out of the pass. */
static dr_status take_files(struct arrival *arrival, struct cursor *in)
{
	struct receiver *receiver = arrival->receiver;
	struct indices *files = &receiver->files;
	DR_AUTO(vec_free) struct indices chosen = { 0 };
	size_t count = files->count;
	dr_status status = bits_get_subset(in, count, &chosen);
	files->count = 0;
	for (size_t rank = 0, next = 0; status == DR_OK && rank < count; rank++) {
		size_t place = files->items[rank];
		if (!indices_take(&chosen, &next, rank))
			files->items[files->count++] = place;
		else if (vec_push(&arrival->files, place))
			status = file_text_add(&arrival->new, receiver_wanted(receiver, place));
		else
			status = DR_NO_MEMORY;
	}
	return status;
}

static dr_status take_references(struct arrival *arrival, struct cursor *in)
{
	const struct view *outdated = &arrival->receiver->outdated;
	DR_AUTO(vec_free) struct indices places = { 0 };
	DR_AUTO(view_free) struct view references = { 0 };
	dr_status status = bits_get_subset(in, outdated->items.count, &places);
	for (size_t i = 0; status == DR_OK && i < places.count; i++)
		if (!vec_push(&references.items, outdated->items.items[places.items[i]]))
			status = DR_NO_MEMORY;
	view_tidy(&references);

	/* A collision of keys may name something else. The files then fail, and are sent again. */
	for (size_t i = 0; status == DR_OK && i < references.items.count; i++) {
		const struct entry *entry = references.items.items[i].entry;
		if (entry_is_file(entry) && !(entry->flags & ENTRY_STORED))
			status = file_text_add(&arrival->old, entry);
	}
	return status;
}

static dr_status take_stream(struct arrival *arrival)
{
	struct receiver *receiver = arrival->receiver;
	uint64_t most_bytes = 2 * text_bytes(&arrival->new.text) + STREAM_SLACK_BYTES;
	for (;;) {
		struct cursor piece;
		dr_status status = wire_expect(&receiver->session->wire, MESSAGE_DELTA, &piece);
		if (status != DR_OK || !cursor_left(&piece))
			return status;
		if (arrival->stream.bytes + cursor_left(&piece) > most_bytes)
			return DR_MALFORMED;
		receiver->arrived_bytes += cursor_left(&piece);
		status = sink_write(arrival->stream.sink, piece.next, cursor_left(&piece));
		if (status != DR_OK)
			return status;
	}
}

static dr_status write_files(void *context, const void *data, size_t bytes)
{
	return file_writer_write(context, data, bytes);
}

/* The stream does not say which file draws on which, so all old files stay for the last one. */
static dr_status note_uses(struct arrival *arrival)
{
	struct receiver *receiver = arrival->receiver;
	size_t last =
		receiver->wanted.items[arrival->files.items[arrival->files.count - 1]].position;
	dr_status status = DR_OK;
	for (size_t i = 0; status == DR_OK && i < arrival->old.files.count; i++)
		status = update_note_use(receiver->update, last, arrival->old.files.items[i], 0);
	receiver->old_files = &arrival->old;
	return status;
}

/* If an old file has changed meanwhile, the stream may make no sense. What is still lacking is
 * then asked for, as after a descent. */
static dr_status decode(struct arrival *arrival)
{
	struct receiver *receiver = arrival->receiver;
	struct file_writer writer = { .receiver = receiver, .files = &arrival->files };
	struct delta_decoding decoding = {
		.old = &arrival->old.text,
		.file = &arrival->stream.text,
		.stream = { 0, arrival->stream.bytes },
		.new_bytes = text_bytes(&arrival->new.text),
		.new = { &writer, write_files },
	};
	dr_status status = delta_decode(&decoding);
	if (status != DR_MALFORMED || receiver->session->error->status)
		return status;
	status = update_end_file(receiver->update);
	return status == DR_STALLED ? DR_OK : status;
}

dr_status receive_delta(struct receiver *receiver)
{
	struct session *session = receiver->session;
	if (!session_has(session, RECON_BASIS) || !receiver->files.count)
		return DR_OK;
	if (session_has(session, RECON_DRY_RUN))
		return DR_MALFORMED;
	DR_AUTO(arrival_free) struct arrival arrival = { .receiver = receiver };
	file_text_init(&arrival.old, session, &receiver->endpoint.tree);
	file_text_init(&arrival.new, session, &receiver->listed);
	scratch_init(&arrival.stream, endpoint_temp_folder(&receiver->endpoint), session->error);

	struct cursor in;
	dr_status status = wire_expect(&session->wire, MESSAGE_DELTA, &in);
	if (status == DR_OK)
		status = take_files(&arrival, &in);
	if (status == DR_OK && arrival.files.count)
		status = take_references(&arrival, &in);
	if (status == DR_OK)
		status = cursor_finish(&in);
	if (status != DR_OK || !arrival.files.count)
		return status;
	status = take_stream(&arrival);
	if (status == DR_OK)
		status = note_uses(&arrival);
	return status == DR_OK ? decode(&arrival) : status;
}
