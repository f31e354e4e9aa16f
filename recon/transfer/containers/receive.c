/* Rebuilds the unpacked texts from those of the old files, and repacks them. */
#include "recon/containers/repack.h"
#include "recon/transfer/containers/answer.h"
#include "recon/transfer/file_writer.h"
#include "recon/transfer/lanes.h"

enum {
	MOST_QUESTIONS = 3 /* two to time the link, and one with samples */
};

/* It must not move. */
struct arrival {
	struct incoming *pass;
	struct pairing pairing;
	uint64_t outline_bytes[CONTAINERS_MOST_FILES], ends[CONTAINERS_MOST_FILES];
	struct workshop workshop;
	struct dr_error scratch_error;
	struct scratch source, target;
	bool is_spoilt; /* the target could not be kept */
	struct descent_receiver *descent;
};

static void arrival_free(struct arrival *arrival)
{
	descent_receiver_free(&arrival->descent);
	pairing_free(&arrival->pairing);
	scratch_free(&arrival->source);
	scratch_free(&arrival->target);
}

static dr_status take_announcement(struct arrival *arrival, struct cursor *in)
{
	dr_status status = pairing_get(&arrival->pairing, arrival->pass, in);
	cursor_require(in, arrival->pairing.ranks.count);
	uint64_t end = 0;
	for (size_t i = 0; status == DR_OK && i < arrival->pairing.ranks.count; i++) {
		arrival->outline_bytes[i] = cursor_bounded(in, OUTLINE_MOST_BYTES);
		arrival->ends[i] = end += cursor_bounded(in, CONTAINERS_MOST_BYTES - end);
		cursor_require(in, end);
	}
	return status == DR_OK ? cursor_finish(in) : status;
}

/* The sender leaves some parts packed, so the source has each old file in both forms. */
static dr_status add_to_source(struct arrival *arrival, const struct text *file)
{
	DR_AUTO(unpacked_free) struct unpacked old = { 0 };
	uint64_t used_bytes = arrival->source.bytes + 2 * text_bytes(file);
	if (used_bytes > CONTAINERS_MOST_BYTES)
		return DR_LIMIT;
	struct unpack_options options = { .workshop = arrival->workshop,
		                          .most_bytes = CONTAINERS_MOST_BYTES - used_bytes,
		                          .most_segments = OUTLINE_MOST_SEGMENTS,
		                          .is_shallow = true };
	dr_status status = unpack(&old, file, &options);
	if (status == DR_OK)
		status = text_pour(&old.text, text_span(&old.text), arrival->source.sink);
	return status == DR_OK ? text_pour(file, text_span(file), arrival->source.sink) : status;
}

/* With too little room the source is empty. The sender then finds nothing, and gives up. */
static dr_status lay_out_source(struct arrival *arrival)
{
	const struct workshop *workshop = &arrival->workshop;
	scratch_init(&arrival->source, workshop->scratch_folder, workshop->error);
	dr_status status = DR_OK;
	for (size_t i = 0; status == DR_OK && i < arrival->pairing.old_files.ends.count; i++) {
		struct text_slice slice;
		status = add_to_source(arrival,
		                       text_slice_document(&slice, &arrival->pairing.old.text, i));
	}
	file_text_free(&arrival->pairing.old);
	if (status == DR_LIMIT || !containers_can_go_on(&arrival->pass->means, status))
		return status == DR_LIMIT ? DR_OK : status;
	scratch_free(&arrival->source);
	scratch_init(&arrival->source, workshop->scratch_folder, workshop->error);
	return DR_OK;
}

static dr_status keep_target(void *context, const uint8_t *data, size_t bytes)
{
	struct arrival *arrival = context;
	arrival->is_spoilt =
		arrival->is_spoilt || sink_write(arrival->target.sink, data, bytes) != DR_OK;
	return containers_show_life(arrival->pass->means.tracker, bytes);
}

static dr_status take_step(struct arrival *arrival, struct message_in *message)
{
	struct wire *wire = arrival->pass->means.wire;
	DR_AUTO(buf_free) struct buf answer = { 0 };
	bool is_probe = descent_message_is_probe(&message->body);
	if (message->type != (is_probe ? MESSAGE_PROBE : MESSAGE_CONTENT))
		return wire_refuse(wire, message->type);
	dr_status status = descent_receiver_take(arrival->descent, &message->body, &answer);
	return status == DR_OK && is_probe ? wire_send(wire, MESSAGE_ANSWER, &answer) : status;
}

/* Sets `*is_whole` unless the sender gives up. */
static dr_status descend(struct arrival *arrival, bool *is_whole)
{
	const struct incoming *pass = arrival->pass;
	struct text layout = { .document_count = arrival->pairing.ranks.count,
		               .ends = arrival->ends };
	struct descent_target target = { .layout = &layout,
		                         .context = arrival,
		                         .write = keep_target,
		                         .values = lanes_rolling_values(pass->means.wire),
		                         .has_syndromes =
		                                 wire_can(pass->means.wire, CAPABILITY_SYNDROMES) };
	struct text_slice slice;
	const struct text *source =
		text_slice_init(&slice, &arrival->source.text, text_span(&arrival->source.text),
	                        arrival->workshop.hook);
	arrival->descent =
		descent_receiver_new(source, &target, hash_join(pass->means.seed, pass->number));
	dr_status status = arrival->descent ? DR_OK : DR_NO_MEMORY;
	for (*is_whole = false; status == DR_OK && !*is_whole;) {
		struct message_in message;
		status = wire_receive(pass->means.wire, &message);
		if (status != DR_OK || message.type == MESSAGE_UNPACKED)
			return status == DR_OK ? cursor_finish(&message.body) : status;
		status = take_step(arrival, &message);
		*is_whole = descent_receiver_finished(arrival->descent);
	}
	return status;
}

static dr_status repack_file(struct arrival *arrival, size_t index, struct cursor recipe)
{
	struct incoming *pass = arrival->pass;
	const size_t *place = &arrival->pairing.places[index];
	DR_AUTO(file_row_free) struct file_row row = { 0 };
	dr_status status = incoming_lay_out(pass, place, 1, &row);
	if (status != DR_OK || !cursor_left(&recipe) || arrival->is_spoilt)
		return status;

	struct file_writer writer = file_writer_for(pass, place, &row);
	uint64_t file_bytes = row.ends.items[0];
	struct capped_sink capped = { file_writer_sink(&writer), &(uint64_t){ file_bytes } };
	struct span span = { index ? arrival->ends[index - 1] : 0, arrival->ends[index] };
	struct text_slice slice;
	struct memory_text memory;
	DR_AUTO(arith_free) struct arith arith = { 0 };
	arith_start_decoding(&arith, memory_text_init(&memory, recipe.next, recipe.left),
	                     (struct span){ 0, recipe.left });
	status = repack(&(struct repacking){ .text = text_slice_init(&slice, &arrival->target.text,
	                                                             span, (struct read_hook){ 0 }),
	                                     .outline_bytes = arrival->outline_bytes[index],
	                                     .recipe = { arrival->workshop, .arith = &arith },
	                                     .most_bytes = span_bytes(span) + file_bytes,
	                                     .out = sink_capped(&capped) });
	if (status != DR_OK && !containers_can_go_on(&pass->means, status))
		return status;
	return writer.is_open ? update_end_file(pass->workset->update) : DR_OK;
}

static dr_status take_recipes(struct arrival *arrival)
{
	struct incoming *pass = arrival->pass;
	const struct pairing *pairing = &arrival->pairing;
	DR_AUTO(file_row_free) struct file_row files = { 0 };
	dr_status status = incoming_lay_out(pass, pairing->places, pairing->ranks.count, &files);
	if (status != DR_OK)
		return status;
	uint64_t file_bytes = files.ends.items[files.ends.count - 1];
	containers_count(pass->means.stats, file_bytes,
	                 descent_receiver_stats(arrival->descent).literal_bytes);
	tracker_enter(pass->means.tracker, RECON_MATCHING, files.ends.count, file_bytes);
	status = workset_admit(pass->workset, pass->workset->goal->count - 1);
	for (size_t i = 0; status == DR_OK && i < pairing->ranks.count; i++) {
		struct cursor recipe;
		status = wire_expect(pass->means.wire, MESSAGE_UNPACKED, &recipe);
		if (status == DR_OK)
			status = repack_file(arrival, i, recipe);
	}
	DR_AUTO(vec_free) struct indices received = { 0 };
	return status == DR_OK ? pass_take_files(&pass->files, &pairing->ranks, &received) : status;
}

static dr_status receive_files(struct incoming *pass, struct cursor *announcement)
{
	DR_AUTO(arrival_free) struct arrival arrival = { .pass = pass };
	bool is_whole = false;
	arrival.workshop = containers_workshop(&pass->means, &arrival.scratch_error);
	scratch_init(&arrival.target, arrival.workshop.scratch_folder, &arrival.scratch_error);
	dr_status status = take_announcement(&arrival, announcement);
	if (status == DR_OK)
		status = lay_out_source(&arrival);
	if (status == DR_OK)
		status = descend(&arrival, &is_whole);
	if (status == DR_OK && is_whole)
		status = take_recipes(&arrival);
	containers_tell_scratch_error(&pass->means, &arrival.scratch_error);
	return status;
}

/* Sets `*was_asked` if the next message is a mark. */
static dr_status take_question(struct incoming *pass, bool *was_asked)
{
	struct cursor body;
	dr_status status = wire_accept(pass->means.wire, MESSAGE_SAMPLES, &body, was_asked);
	return status == DR_OK && *was_asked ? question_answer(pass, &body) : status;
}

/* The sender may have started the plain descent without waiting for the first answer. */
static dr_status take_early_descent(struct incoming *pass)
{
	struct wire *wire = pass->means.wire;
	struct message_in next;
	dr_status status = wire_receive(wire, &next);
	if (status != DR_OK)
		return status;
	wire_put_back(wire);
	bool has_waited = next.type == MESSAGE_SAMPLES ||
	                  (next.type == MESSAGE_UNPACKED && cursor_left(&next.body));
	return has_waited ? DR_OK : lanes_receive_unless_dropped(pass);
}

dr_status containers_receive(void *context, struct incoming *pass)
{
	(void)context;
	if (!containers_are_allowed(pass->means.wire) || !pass->files.count)
		return DR_OK;
	bool has_come = true;
	dr_status status = DR_OK;
	for (size_t i = 0; status == DR_OK && has_come && pass->files.count && i < MOST_QUESTIONS;
	     i++) {
		status = take_question(pass, &has_come);
		if (status == DR_OK && has_come && !i)
			status = take_early_descent(pass);
	}
	if (status != DR_OK || !pass->files.count)
		return status;
	struct cursor body;
	status = wire_accept(pass->means.wire, MESSAGE_UNPACKED, &body, &has_come);
	return status == DR_OK && has_come ? receive_files(pass, &body) : status;
}
