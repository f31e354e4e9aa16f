/* The receiver's half of send_delta.c. */
#include "base/bits.h"
#include "docex/delta/delta.h"
#include "recon/basis/basis.h"
#include "recon/format/scratch.h"
#include "recon/transfer/file_writer.h"

enum {
	/* No stream is longer than twice its text, and this. */
	STREAM_SLACK_BYTES = 1024
};

struct arrival {
	struct incoming *pass;
	struct indices files; /* places among the wanted entries */
	struct file_row old_files, new_files;
	struct file_text old;
	struct file_writer writer;
	struct scratch stream;
};

static void arrival_free(struct arrival *arrival)
{
	arrival->pass->old_files = NULL;
	file_text_free(&arrival->old);
	file_row_free(&arrival->old_files);
	file_row_free(&arrival->new_files);
	vec_free(&arrival->files);
	scratch_free(&arrival->stream);
}

/* Moves the chosen files out of the pass. */
static dr_status take_files(struct arrival *arrival, struct cursor *in)
{
	struct indices *files = &arrival->pass->files;
	DR_AUTO(vec_free) struct indices chosen = { 0 };
	dr_status status = bits_get_subset(in, files->count, &chosen);
	if (status == DR_OK)
		status = pass_take_files(files, &chosen, &arrival->files);
	if (status == DR_OK)
		status = incoming_lay_out(arrival->pass, arrival->files.items, arrival->files.count,
		                          &arrival->new_files);
	arrival->writer = file_writer_for(arrival->pass, arrival->files.items, &arrival->new_files);
	return status;
}

/* Sets `documents` to the named ones in the order of the view, each with its origin as `locator`.
 */
static dr_status list_references(const struct basis_receiver *basis, struct cursor *in,
                                 struct tree *documents)
{
	DR_AUTO(vec_free) struct indices places = { 0 };
	struct view_reader reader;
	view_reader_init(&reader, basis->view);
	dr_status status = bits_get_subset(in, basis->outdated.count, &places);
	for (size_t i = 0; status == DR_OK && i < places.count; i++) {
		size_t reference = basis->outdated.items[places.items[i]];
		struct entry document = *view_read(&reader, reference);
		document.locator = view_origin(basis->view, reference);
		status = tree_add(documents, &document);
	}
	return status == DR_OK ? tree_sort(documents) : status;
}

static dr_status take_references(struct arrival *arrival, const struct basis_receiver *basis,
                                 struct cursor *in)
{
	const struct incoming *pass = arrival->pass;
	DR_AUTO(tree_free) struct tree documents = { 0 };
	struct index_reader reader;
	index_reader_init(&reader, pass->tree);
	dr_status status = list_references(basis, in, &documents);
	/* A collision of keys may name something else. The files then fail, and are sent again. */
	for (size_t i = 0; status == DR_OK && i < documents.entries.count; i++) {
		const struct entry *document = &documents.entries.items[i];
		if (entry_is_file(document) && document->locator != NO_POSITION)
			status = file_row_add(&arrival->old_files,
			                      index_read(&reader, document->locator),
			                      pass->means.error);
	}
	file_text_init(&arrival->old, &arrival->old_files, pass->tree,
	               tracker_callbacks(pass->means.tracker), pass->means.error);
	return status;
}

static dr_status take_stream(struct arrival *arrival)
{
	struct incoming *pass = arrival->pass;
	uint64_t most_bytes = 2 * text_bytes(&arrival->writer.layout) + STREAM_SLACK_BYTES;
	for (;;) {
		struct cursor piece;
		dr_status status = wire_expect(pass->means.wire, MESSAGE_DELTA, &piece);
		if (status != DR_OK || !cursor_left(&piece))
			return status;
		if (arrival->stream.bytes + cursor_left(&piece) > most_bytes)
			return DR_MALFORMED;
		pass->arrived_bytes += cursor_left(&piece);
		status = sink_write(arrival->stream.sink, piece.next, cursor_left(&piece));
		if (status != DR_OK)
			return status;
	}
}

/* The stream does not say which file draws on which, so all old files stay for the last one. */
static dr_status note_uses(struct arrival *arrival)
{
	struct workset *workset = arrival->pass->workset;
	const struct tree *old = &arrival->old_files.files;
	size_t last = file_writer_position(&arrival->writer, arrival->files.count - 1);
	dr_status status = workset_admit(workset, workset->goal->count - 1);
	for (size_t i = 0; status == DR_OK && i < old->entries.count; i++)
		status = update_note_use(workset->update, last, &old->entries.items[i], 0);
	arrival->pass->old_files = &arrival->old;
	return status;
}

/* If an old file has changed meanwhile, the stream may make no sense. What is still lacking is
 * then asked for, as after a descent. */
static dr_status decode(struct arrival *arrival)
{
	struct delta_decoding decoding = {
		.old = &arrival->old.text,
		.file = &arrival->stream.text,
		.stream = { 0, arrival->stream.bytes },
		.new_bytes = text_bytes(&arrival->writer.layout),
		.new = file_writer_sink(&arrival->writer),
	};
	dr_status status = delta_decode(&decoding);
	return status == DR_MALFORMED && !arrival->pass->means.error->status
	               ? update_end_file(arrival->pass->workset->update)
	               : status;
}

static dr_status receive_delta(void *context, struct incoming *pass)
{
	if (pass->number || !pass->files.count)
		return DR_OK;
	DR_AUTO(arrival_free) struct arrival arrival = { .pass = pass };
	scratch_init(&arrival.stream, endpoint_temp_folder(pass->means.endpoint),
	             pass->means.error);

	struct cursor in;
	dr_status status = wire_expect(pass->means.wire, MESSAGE_DELTA, &in);
	if (status == DR_OK)
		status = take_files(&arrival, &in);
	if (status == DR_OK && arrival.files.count)
		status = take_references(&arrival, context, &in);
	if (status == DR_OK)
		status = cursor_finish(&in);
	if (status != DR_OK || !arrival.files.count)
		return status;
	status = take_stream(&arrival);
	if (status == DR_OK)
		status = note_uses(&arrival);
	return status == DR_OK ? decode(&arrival) : status;
}
static dr_status note_outdated(void *context, const struct view *view,
                               const struct indices *outdated)
{
	struct basis_receiver *basis = context;
	basis->view = view;
	basis->outdated.count = 0;
	for (size_t i = 0; i < outdated->count; i++)
		if (!vec_push(&basis->outdated, outdated->items[i]))
			return DR_NO_MEMORY;
	return DR_OK;
}

void basis_plug_into_receiver(struct basis_receiver *basis, struct receiver_hooks *hooks)
{
	hooks->guess = (struct guess_taker){ basis, note_outdated };
	hooks->strategy = (struct strategy){ basis, .receive = receive_delta };
}

void basis_receiver_free(struct basis_receiver *basis)
{
	vec_free(&basis->outdated);
}
