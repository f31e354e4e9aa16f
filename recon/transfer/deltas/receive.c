#include <string.h>

#include "base/bits.h"
#include "docex/delta/delta.h"
#include "docex/light/light.h"
#include "recon/format/scratch.h"
#include "recon/transfer/deltas/deltas.h"
#include "recon/transfer/file_writer.h"
#include "recon/transfer/timing.h"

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
	enum coder coder;
	bool has_references; /* just as the sender has them, as far as it lets us check */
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

/* A collision of keys may name something else than a file. What draws on that is sent again. */
static const struct entry *file_at(struct index_reader *reader, size_t position)
{
	const struct entry *entry = position == NO_POSITION ? NULL : index_read(reader, position);
	return entry_is_file(entry) ? entry : NULL;
}

static dr_status take_references(struct arrival *arrival, const struct holdings *holdings,
                                 struct cursor *in)
{
	const struct incoming *pass = arrival->pass;
	DR_AUTO(vec_free) struct indices positions = { 0 };
	dr_status status = holdings->get_outdated(holdings->context, in, &positions);
	if (status == DR_OK && wire_can(pass->means.wire, CAPABILITY_DELTAS))
		status = holdings->get_unchanged(holdings->context, in, &positions);

	struct index_reader reader;
	index_reader_init(&reader, pass->tree);
	for (size_t i = 0; status == DR_OK && i < positions.count; i++) {
		const struct entry *file = file_at(&reader, positions.items[i]);
		status = file ? file_row_add(&arrival->old_files, file, pass->means.error) : DR_OK;
	}
	incoming_open_text(pass, &arrival->old_files, &arrival->old);
	return status;
}

static dr_status take_coder_and_proof(struct arrival *arrival, struct cursor *in)
{
	DR_AUTO(buf_free) struct buf ours = { 0 };
	arrival->coder = (enum coder)cursor_bounded(in, CODER_NONE - 1);
	const uint8_t *theirs = cursor_take(in, digest_bytes(DIGEST_SHA256));
	dr_status status =
		cursor_failed(in) ? DR_MALFORMED : deltas_put_proof(&arrival->old.text, &ours);
	arrival->has_references = status == DR_OK && memcmp(theirs, ours.data, ours.size) == 0;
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
	dr_status status = arrival->coder == CODER_LIGHT
	                           ? light_decode(decoding.old, decoding.file, decoding.new_bytes,
	                                          decoding.new)
	                           : delta_decode(&decoding);
	arrival->pass->means.stats->delta_bytes += decoding.new_bytes;
	return status == DR_MALFORMED && !arrival->pass->means.error->status
	               ? update_end_file(arrival->pass->workset->update)
	               : status;
}

static dr_status receive_delta(struct incoming *pass, const struct holdings *holdings,
                               struct cursor *header)
{
	DR_AUTO(arrival_free) struct arrival arrival = { .pass = pass, .has_references = true };
	scratch_init(&arrival.stream, endpoint_temp_folder(pass->means.endpoint),
	             pass->means.error);
	dr_status status = take_files(&arrival, header);
	if (status == DR_OK && arrival.files.count)
		status = take_references(&arrival, holdings, header);
	if (status == DR_OK && arrival.files.count && wire_can(pass->means.wire, CAPABILITY_DELTAS))
		status = take_coder_and_proof(&arrival, header);
	if (status == DR_OK)
		status = cursor_finish(header);
	if (status != DR_OK || !arrival.files.count)
		return status;
	status = take_stream(&arrival);
	if (status == DR_OK)
		status = note_uses(&arrival);
	return status == DR_OK && arrival.has_references ? decode(&arrival) : status;
}

/* Each similar file joins the descent's source, and becomes the basis of those that resemble it. */
static dr_status take_similar(struct incoming *pass, const struct holdings *holdings,
                              struct cursor *in)
{
	DR_AUTO(vec_free) struct indices ranks = { 0 };
	DR_AUTO(vec_free) struct indices positions = { 0 };
	dr_status status = bits_get_subset(in, pass->files.count, &ranks);
	if (status == DR_OK)
		status = holdings->get_unchanged(holdings->context, in, &positions);
	if (status != DR_OK || !positions.count)
		return status == DR_OK ? DR_MALFORMED : status;

	struct index_reader reader;
	index_reader_init(&reader, pass->tree);
	for (size_t i = 0; i < positions.count; i++) {
		if (file_at(&reader, positions.items[i]))
			bitmap_add(&pass->searchable, positions.items[i]);
		else
			positions.items[i] = NO_BASIS;
	}
	for (size_t i = 0; i < ranks.count; i++)
		pass->wanted.items[pass->files.items[ranks.items[i]]].basis =
			(uint32_t)positions.items[cursor_bounded(in, positions.count - 1)];
	return cursor_finish(in);
}

static dr_status answer_timing(struct wire *wire, const struct cursor *mark)
{
	struct timing_arrival arrival;
	struct cursor padding;
	DR_AUTO(buf_free) struct buf body = { 0 };
	dr_status status = timing_await(&arrival, wire, MESSAGE_TIMING, mark, &padding);
	if (status != DR_OK)
		return status;
	timing_put_answer(&arrival, wire, &body);
	wire->round_trips++; /* our questions leave with it, and are answered in this pass */
	status = wire_post(wire, MESSAGE_ANSWER, &body);
	return status == DR_OK ? wire_flush(wire) : status;
}

static dr_status receive_deltas(void *holdings, struct incoming *pass)
{
	struct wire *wire = pass->means.wire;
	struct cursor in;
	bool has_come;
	if (pass->files.count && deltas_header_is_due(&pass->means, pass->number)) {
		dr_status status = wire_expect(wire, MESSAGE_DELTA, &in);
		return status == DR_OK ? receive_delta(pass, holdings, &in) : status;
	}
	if (!pass->files.count || !wire_can(wire, CAPABILITY_DELTAS))
		return DR_OK;

	dr_status status = wire_accept(wire, MESSAGE_TIMING, &in, &has_come);
	if (status == DR_OK && has_come)
		status = answer_timing(wire, &in);
	if (status == DR_OK)
		status = wire_accept(wire, MESSAGE_DELTA, &in, &has_come);
	if (status == DR_OK && has_come)
		status = receive_delta(pass, holdings, &in);
	if (status == DR_OK)
		status = wire_accept(wire, MESSAGE_SIMILAR, &in, &has_come);
	return status == DR_OK && has_come ? take_similar(pass, holdings, &in) : status;
}

struct strategy deltas_receiver_strategy(const struct holdings *holdings)
{
	return (struct strategy){ (void *)holdings, .receive = receive_deltas };
}
