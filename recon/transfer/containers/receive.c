/* Answers the question, rebuilds the unpacked texts from those of the old files, and repacks them.
 */
#include <sys/param.h>

#include "base/bits.h"
#include "recon/containers/repack.h"
#include "recon/transfer/containers/containers.h"
#include "recon/transfer/containers/samples.h"
#include "recon/transfer/file_writer.h"
#include "recon/transfer/lanes.h"
#include "recon/transfer/sources.h"

enum {
	MOST_QUESTIONS = 3 /* two to time the link, and one with samples */
};

/* Some files of the pass, and the old ones that they most likely grew from. It must not move. */
struct selection {
	struct indices ranks;
	size_t places[CONTAINERS_MOST_FILES]; /* among the wanted entries */
	size_t kin[CONTAINERS_MOST_FILES];    /* among the old files, or DESCENT_NO_BASIS */
	struct file_row old_files;
	struct file_text old;
};

static void selection_free(struct selection *selection)
{
	vec_free(&selection->ranks);
	file_text_free(&selection->old);
	file_row_free(&selection->old_files);
}

static dr_status selection_get(struct selection *selection, const struct incoming *pass,
                               struct cursor *in)
{
	DR_AUTO(sources_free) struct sources sources = { 0 };
	uint32_t positions[CONTAINERS_MOST_FILES];
	dr_status status = bits_get_subset(in, pass->files.count, &selection->ranks);
	size_t count = selection->ranks.count;
	if (status != DR_OK || !count || count > CONTAINERS_MOST_FILES)
		return status == DR_OK && count ? DR_MALFORMED : status;
	for (size_t i = 0; i < count; i++)
		selection->places[i] = pass->files.items[selection->ranks.items[i]];
	status = sources_init(&sources, pass);
	if (status != DR_OK)
		return status;

	struct index_reader reader;
	index_reader_init(&reader, pass->tree);
	sources_find_kin(&sources, selection->places, count, positions);
	for (size_t i = 0; status == DR_OK && i < count; i++) {
		bool has_kin = positions[i] != NO_BASIS;
		selection->kin[i] = has_kin ? selection->old_files.ends.count : DESCENT_NO_BASIS;
		if (has_kin)
			status = file_row_add(&selection->old_files,
			                      index_read(&reader, positions[i]), pass->means.error);
	}
	file_text_init(&selection->old, &selection->old_files, pass->tree,
	               tracker_callbacks(pass->means.tracker), pass->means.error);
	return status;
}

static const struct text *old_file(const struct selection *selection, size_t index,
                                   struct text_slice *slice)
{
	const struct text *old = &selection->old.text;
	return text_slice_init(slice, old, text_document_span(old, index), (struct read_hook){ 0 });
}

static dr_status search_samples(const struct incoming *pass, struct cursor *in, struct buf *out)
{
	DR_AUTO(selection_free) struct selection selection = { 0 };
	dr_status status = selection_get(&selection, pass, in);
	if (status != DR_OK || !selection.ranks.count)
		return status;
	cursor_require(in, cursor_left(in) <= CONTAINERS_MOST_SAMPLES * SAMPLE_BYTES);
	for (size_t i = 0; status == DR_OK && i < selection.ranks.count && !cursor_failed(in);
	     i++) {
		struct cursor samples = cursor_sized(in);
		struct text_slice slice;
		buf_put_byte(out, selection.kin[i] != DESCENT_NO_BASIS);
		if (selection.kin[i] != DESCENT_NO_BASIS)
			status = samples_search(
				samples, old_file(&selection, selection.kin[i], &slice), out);
	}
	return status == DR_OK ? cursor_finish(in) : status;
}

/* The mark has just come. */
static dr_status answer_question(const struct incoming *pass)
{
	struct wire *wire = pass->means.wire;
	DR_AUTO(buf_free) struct buf found = { 0 };
	DR_AUTO(buf_free) struct buf body = { 0 };
	struct cursor in;
	uint64_t marked_us = wire_now_us(wire);
	dr_status status = wire_expect(wire, MESSAGE_SAMPLES, &in);
	uint64_t asked_us = wire_now_us(wire);
	if (status == DR_OK)
		status = search_samples(pass, &in, &found);
	if (status != DR_OK || found.failed)
		return status == DR_OK ? DR_NO_MEMORY : status;
	buf_put_varint(&body, MIN(marked_us - wire->heard_us, UINT32_MAX));
	buf_put_varint(&body, MIN(asked_us - marked_us, UINT32_MAX));
	wire_put_age(wire, asked_us, &body);
	buf_put(&body, found.data, found.size);
	return wire_send(wire, MESSAGE_ANSWER, &body);
}

/* It must not move. */
struct delivery {
	struct incoming *pass;
	struct selection selection;
	uint64_t outline_bytes[CONTAINERS_MOST_FILES], ends[CONTAINERS_MOST_FILES];
	struct workshop workshop;
	struct dr_error scratch_error;
	struct scratch source, target;
	bool is_spoilt; /* the target could not be kept */
	struct descent_receiver *descent;
};

static void delivery_free(struct delivery *delivery)
{
	descent_receiver_free(&delivery->descent);
	selection_free(&delivery->selection);
	scratch_free(&delivery->source);
	scratch_free(&delivery->target);
}

static dr_status take_announcement(struct delivery *delivery, struct cursor *in)
{
	dr_status status = selection_get(&delivery->selection, delivery->pass, in);
	cursor_require(in, delivery->selection.ranks.count);
	uint64_t end = 0;
	for (size_t i = 0; status == DR_OK && i < delivery->selection.ranks.count; i++) {
		delivery->outline_bytes[i] = cursor_bounded(in, OUTLINE_MOST_BYTES);
		delivery->ends[i] = end += cursor_bounded(in, CONTAINERS_MOST_BYTES - end);
		cursor_require(in, end);
	}
	return status == DR_OK ? cursor_finish(in) : status;
}

/* The sender leaves some parts packed, so the source has each old file in both forms. */
static dr_status add_to_source(struct delivery *delivery, const struct text *file)
{
	DR_AUTO(unpacked_free) struct unpacked old = { 0 };
	uint64_t used_bytes = delivery->source.bytes + 2 * text_bytes(file);
	if (used_bytes > CONTAINERS_MOST_BYTES)
		return DR_LIMIT;
	struct unpack_options options = { .workshop = delivery->workshop,
		                          .most_bytes = CONTAINERS_MOST_BYTES - used_bytes,
		                          .most_segments = OUTLINE_MOST_SEGMENTS,
		                          .is_shallow = true };
	dr_status status = unpack(&old, file, &options);
	if (status == DR_OK)
		status = text_pour(&old.text, text_span(&old.text), delivery->source.sink);
	return status == DR_OK ? text_pour(file, text_span(file), delivery->source.sink) : status;
}

/* With too little room the source is empty. The sender then finds nothing, and gives up. */
static dr_status lay_out_source(struct delivery *delivery)
{
	const struct workshop *workshop = &delivery->workshop;
	scratch_init(&delivery->source, workshop->scratch_folder, workshop->error);
	dr_status status = DR_OK;
	for (size_t i = 0; status == DR_OK && i < delivery->selection.old_files.ends.count; i++) {
		struct text_slice slice;
		status = add_to_source(delivery, old_file(&delivery->selection, i, &slice));
	}
	file_text_free(&delivery->selection.old);
	if (status == DR_LIMIT || !containers_can_go_on(&delivery->pass->means, status))
		return status == DR_LIMIT ? DR_OK : status;
	scratch_free(&delivery->source);
	scratch_init(&delivery->source, workshop->scratch_folder, workshop->error);
	return DR_OK;
}

static dr_status keep_target(void *context, const uint8_t *data, size_t bytes)
{
	struct delivery *delivery = context;
	delivery->is_spoilt =
		delivery->is_spoilt || sink_write(delivery->target.sink, data, bytes) != DR_OK;
	return containers_show_life(delivery->pass->means.tracker, bytes);
}

static dr_status take_step(struct delivery *delivery, struct message_in *message)
{
	struct wire *wire = delivery->pass->means.wire;
	DR_AUTO(buf_free) struct buf answer = { 0 };
	bool is_probe = descent_message_is_probe(&message->body);
	if (message->type != (is_probe ? MESSAGE_PROBE : MESSAGE_CONTENT))
		return wire_refuse(wire, message->type);
	dr_status status = descent_receiver_take(delivery->descent, &message->body, &answer);
	return status == DR_OK && is_probe ? wire_send(wire, MESSAGE_ANSWER, &answer) : status;
}

/* Sets `*is_whole` unless the sender gives up. */
static dr_status descend(struct delivery *delivery, bool *is_whole)
{
	const struct incoming *pass = delivery->pass;
	struct text layout = { .document_count = delivery->selection.ranks.count,
		               .ends = delivery->ends };
	struct descent_target target = { .layout = &layout,
		                         .context = delivery,
		                         .write = keep_target,
		                         .values = lanes_rolling_values(pass->means.wire) };
	struct text_slice slice;
	const struct text *source =
		text_slice_init(&slice, &delivery->source.text, text_span(&delivery->source.text),
	                        delivery->workshop.hook);
	delivery->descent =
		descent_receiver_new(source, &target, hash_join(pass->means.seed, pass->number));
	dr_status status = delivery->descent ? DR_OK : DR_NO_MEMORY;
	for (*is_whole = false; status == DR_OK && !*is_whole;) {
		struct message_in message;
		status = wire_receive(pass->means.wire, &message);
		if (status != DR_OK || message.type == MESSAGE_UNPACKED)
			return status == DR_OK ? cursor_finish(&message.body) : status;
		status = take_step(delivery, &message);
		*is_whole = descent_receiver_finished(delivery->descent);
	}
	return status;
}

static dr_status write_file(void *writer, const void *data, size_t bytes)
{
	return file_writer_write(writer, data, bytes);
}

static dr_status repack_file(struct delivery *delivery, size_t index, struct cursor recipe)
{
	struct incoming *pass = delivery->pass;
	const size_t *place = &delivery->selection.places[index];
	DR_AUTO(file_row_free) struct file_row row = { 0 };
	dr_status status = incoming_lay_out(pass, place, 1, &row);
	if (status != DR_OK || !cursor_left(&recipe) || delivery->is_spoilt)
		return status;

	struct file_writer writer = file_writer_for(pass, place, &row);
	uint64_t file_bytes = row.ends.items[0];
	struct capped_sink capped = { { &writer, write_file }, &(uint64_t){ file_bytes } };
	struct span span = { index ? delivery->ends[index - 1] : 0, delivery->ends[index] };
	struct text_slice slice;
	struct memory_text memory;
	DR_AUTO(arith_free) struct arith arith = { 0 };
	arith_start_decoding(&arith, memory_text_init(&memory, recipe.next, recipe.left),
	                     (struct span){ 0, recipe.left });
	status = repack(&(struct repacking){ .text = text_slice_init(&slice, &delivery->target.text,
	                                                             span, (struct read_hook){ 0 }),
	                                     .outline_bytes = delivery->outline_bytes[index],
	                                     .recipe = { delivery->workshop, .arith = &arith },
	                                     .most_bytes = span_bytes(span) + file_bytes,
	                                     .out = sink_capped(&capped) });
	if (status != DR_OK && !containers_can_go_on(&pass->means, status))
		return status;
	return writer.is_open ? update_end_file(pass->workset->update) : DR_OK;
}

static dr_status take_recipes(struct delivery *delivery)
{
	struct incoming *pass = delivery->pass;
	const struct selection *selection = &delivery->selection;
	DR_AUTO(file_row_free) struct file_row files = { 0 };
	dr_status status =
		incoming_lay_out(pass, selection->places, selection->ranks.count, &files);
	if (status != DR_OK)
		return status;
	uint64_t file_bytes = files.ends.items[files.ends.count - 1];
	containers_count(pass->means.stats, file_bytes,
	                 descent_receiver_stats(delivery->descent).literal_bytes);
	tracker_enter(pass->means.tracker, RECON_MATCHING, files.ends.count, file_bytes);
	status = workset_admit(pass->workset, pass->workset->goal->count - 1);
	for (size_t i = 0; status == DR_OK && i < selection->ranks.count; i++) {
		struct cursor recipe;
		status = wire_expect(pass->means.wire, MESSAGE_UNPACKED, &recipe);
		if (status == DR_OK)
			status = repack_file(delivery, i, recipe);
	}
	DR_AUTO(vec_free) struct indices received = { 0 };
	return status == DR_OK ? pass_take_files(&pass->files, &selection->ranks, &received)
	                       : status;
}

static dr_status receive_files(struct incoming *pass, struct cursor *announcement)
{
	DR_AUTO(delivery_free) struct delivery delivery = { .pass = pass };
	bool is_whole = false;
	delivery.workshop = containers_workshop(&pass->means, &delivery.scratch_error);
	scratch_init(&delivery.target, delivery.workshop.scratch_folder, &delivery.scratch_error);
	dr_status status = take_announcement(&delivery, announcement);
	if (status == DR_OK)
		status = lay_out_source(&delivery);
	if (status == DR_OK)
		status = descend(&delivery, &is_whole);
	return status == DR_OK && is_whole ? take_recipes(&delivery) : status;
}

dr_status containers_receive(void *context, struct incoming *pass)
{
	(void)context;
	struct wire *wire = pass->means.wire;
	if (!wire_can(wire, CAPABILITY_CONTAINERS) || !pass->files.count)
		return DR_OK;
	struct cursor body;
	bool has_come = true;
	dr_status status = DR_OK;
	for (size_t i = 0; status == DR_OK && has_come && i < MOST_QUESTIONS; i++) {
		status = wire_accept(wire, MESSAGE_SAMPLES, &body, &has_come);
		if (status == DR_OK && has_come)
			status = cursor_left(&body) ? DR_MALFORMED : answer_question(pass);
	}
	if (status == DR_OK)
		status = wire_accept(wire, MESSAGE_UNPACKED, &body, &has_come);
	return status == DR_OK && has_come ? receive_files(pass, &body) : status;
}
