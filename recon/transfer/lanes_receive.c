/* The receiver's lanes. Workers search; this thread moves the messages and writes the files. */
#include <sys/param.h>

#include "docex/descent/descent.h"
#include "recon/transfer/file_writer.h"
#include "recon/transfer/lanes.h"
#include "recon/transfer/sources.h"
#include "recon/transfer/zeros.h"

struct batch {
	struct receiving *receiving;
	struct file_row source, target;
	size_t *bases;
	struct descent_target wanted;
	struct file_writer writer;
	bool is_admitted; /* to the working set */
	size_t searched_count;
	size_t lane_count;
};

struct receiving_lane {
	struct lane lane;
	struct descent_receiver *descent;
	struct batch *batch;

	/* A job's input and output. */
	struct buf probe, answer;
	uint64_t arrived_us;
};

struct receiving {
	struct lane_set set;
	struct incoming *pass;
	struct wire *wire;
	struct sources sources;
	size_t next_file;
	uint64_t total_bytes;
	bool is_sequel;
	bool may_be_dropped, is_dropped; /* only before any content */
	struct descent_receiver *spent;  /* whose buffers the next lane takes over */
};

static void batch_free(struct batch **batch)
{
	if (!*batch || (*batch)->lane_count)
		return;
	file_row_free(&(*batch)->source);
	file_row_free(&(*batch)->target);
	free((*batch)->bases);
	dr_free(batch);
}

static void close_first_lane(struct receiving *receiving)
{
	struct receiving_lane *lane = (struct receiving_lane *)lane_set_take_first(&receiving->set);
	receiving->pass->old_files = NULL;
	descent_receiver_free(&receiving->spent);
	receiving->spent = lane->descent;
	file_text_free(&lane->lane.text);
	lane->batch->lane_count--;
	batch_free(&lane->batch);
	buf_free(&lane->probe);
	buf_free(&lane->answer);
	free(lane);
}

static void receiving_free(struct receiving *receiving)
{
	lane_set_close(&receiving->set);
	while (receiving->set.count)
		close_first_lane(receiving);
	descent_receiver_free(&receiving->spent);
	sources_free(&receiving->sources);
}

/* The sender reads whenever it awaits an answer, so this flush cannot block for good. */
static dr_status send_answer(struct receiving *receiving, struct receiving_lane *lane)
{
	DR_AUTO(buf_free) struct buf body = { 0 };
	wire_put_age(receiving->wire, lane->arrived_us, &body);
	buf_put(&body, lane->answer.data, lane->answer.size);
	lane_set_count_round_trip(&receiving->set, &lane->lane);
	receiving->wire->heard_us = 0;
	dr_status status = lane_set_post(&receiving->set, &lane->lane, MESSAGE_ANSWER, &body);
	return status == DR_OK ? wire_flush(receiving->wire) : status;
}

static dr_status send_answers(struct receiving *receiving)
{
	for (;;) {
		struct lane *ended;
		dr_status status = lane_set_collect(&receiving->set, &ended);
		if (status != DR_OK || !ended)
			return status;
		struct receiving_lane *lane = (struct receiving_lane *)ended;
		status = lane->answer.size ? send_answer(receiving, lane) : DR_OK;
		if (status != DR_OK)
			return status;
	}
}

/* One message can stand for much text, and answers must not wait until that is written. */
static dr_status write_files(void *context, const uint8_t *data, size_t bytes)
{
	struct batch *batch = context;
	dr_status status = file_writer_write(&batch->writer, data, bytes);
	return status == DR_OK ? send_answers(batch->receiving) : status;
}

static dr_status share_blocks(void *context, size_t source_document, uint64_t offset,
                              uint64_t *bytes)
{
	struct batch *batch = context;
	dr_status status = file_writer_share(&batch->writer, batch->receiving->pass->old_files,
	                                     source_document, offset, bytes);
	return status == DR_OK && *bytes ? send_answers(batch->receiving) : status;
}

static dr_status note_use(void *context, size_t document, size_t source_document, uint64_t bytes)
{
	const struct batch *batch = context;
	return update_note_use(batch->receiving->pass->workset->update,
	                       file_writer_position(&batch->writer, document),
	                       &batch->source.files.entries.items[source_document], bytes);
}

static void note_searched(void *context, size_t document_count)
{
	struct batch *batch = context;
	for (; batch->searched_count < document_count; batch->searched_count++)
		update_note_searched(batch->receiving->pass->workset->update,
		                     file_writer_position(&batch->writer, batch->searched_count));
}

static dr_status lay_out_batch(struct receiving *receiving, size_t count, struct batch *batch)
{
	struct incoming *pass = receiving->pass;
	const size_t *places = pass->files.items + receiving->next_file;
	receiving->next_file += count;
	batch->receiving = receiving;
	batch->bases = calloc(count, sizeof(*batch->bases));
	dr_status status =
		batch->bases ? incoming_lay_out(pass, places, count, &batch->target) : DR_NO_MEMORY;
	if (status == DR_OK)
		status = sources_lay_out(&receiving->sources, places, count, &batch->source,
		                         batch->bases);
	batch->writer = file_writer_for(pass, places, &batch->target);
	batch->wanted = (struct descent_target){ .layout = &batch->writer.layout,
		                                 .bases = batch->bases,
		                                 .context = batch,
		                                 .write = write_files,
		                                 .copy = share_blocks,
		                                 .draws_on = note_use,
		                                 .searched = note_searched,
		                                 .values = lanes_rolling_values(receiving->wire),
		                                 .total_bytes = receiving->total_bytes,
		                                 .has_syndromes = wire_can(receiving->wire,
		                                                           CAPABILITY_SYNDROMES),
		                                 .is_sequel = receiving->is_sequel };
	return status;
}

static dr_status add_lane(struct receiving *receiving, unsigned number, struct batch *batch,
                          const struct lane *before, struct receiving_lane **lane)
{
	if (lane_set_find(&receiving->set, number))
		return DR_MALFORMED;
	*lane = calloc(1, sizeof(**lane));
	if (!*lane)
		return DR_NO_MEMORY;
	(*lane)->lane.number = number;
	(*lane)->batch = batch;
	batch->lane_count++;
	lane_set_insert(&receiving->set, &(*lane)->lane, before, &batch->source,
	                receiving->pass->tree);
	return DR_OK;
}

static dr_status prepare(struct work *work)
{
	struct receiving_lane *lane = (struct receiving_lane *)work;
	dr_status status = descent_receiver_prepare(lane->descent);
	file_text_free(&lane->lane.text);
	return status;
}

static dr_status omit_zeros(struct receiving *receiving, struct receiving_lane *lane,
                            const struct spans *zeros)
{
	DR_AUTO(vec_free) struct spans source_zeros = { 0 };
	dr_status status =
		zeros_find(&lane->lane.text, receiving->pass->means.tracker, &source_zeros);
	return status == DR_OK ? descent_receiver_omit_zeros(lane->descent, zeros, &source_zeros)
	                       : status;
}

/* `in` has the batch's zeros. */
static dr_status open_batch(struct receiving *receiving, size_t count, struct cursor *in)
{
	const struct incoming *pass = receiving->pass;
	DR_AUTO(batch_free) struct batch *batch = calloc(1, sizeof(*batch));
	DR_AUTO(vec_free) struct spans zeros = { 0 };
	struct receiving_lane *lane;
	dr_status status = batch ? lay_out_batch(receiving, count, batch) : DR_NO_MEMORY;
	if (status == DR_OK)
		status = zeros_get(in, text_bytes(batch->wanted.layout), &zeros);
	if (status == DR_OK)
		status = add_lane(receiving, receiving->set.heard, batch, NULL, &lane);
	if (status != DR_OK)
		return status;
	lane->descent = descent_receiver_new(&lane->lane.text.text, &batch->wanted,
	                                     hash_join(pass->means.seed, pass->number));
	if (!lane->descent)
		return DR_NO_MEMORY;
	/* To prepare would mean hashing the holes, which the sender does not. */
	if (zeros.count)
		return omit_zeros(receiving, lane, &zeros);
	if (text_bytes(batch->wanted.layout) >= DESCENT_LARGE_BYTES)
		lane_set_submit(&receiving->set, &lane->lane, prepare);
	return DR_OK;
}

static dr_status open_only_batch(struct receiving *receiving)
{
	struct cursor no_zeros = cursor_over("", 0);
	return open_batch(receiving, receiving->pass->files.count, &no_zeros);
}

static dr_status take_batch(struct receiving *receiving, struct cursor *in)
{
	size_t count = cursor_bounded(in, receiving->pass->files.count - receiving->next_file);
	return count ? open_batch(receiving, count, in) : DR_MALFORMED;
}

static dr_status take_split(struct receiving *receiving, struct receiving_lane *lane,
                            struct cursor *in)
{
	unsigned number = (unsigned)cursor_bounded(in, WIRE_MOST_LANES - 1);
	struct receiving_lane *later;
	dr_status status = add_lane(receiving, number, lane->batch, &lane->lane, &later);
	return status == DR_OK ? descent_receiver_split(lane->descent, in, &later->lane.text.text,
	                                                &later->descent)
	                       : status;
}

static dr_status search(struct work *work)
{
	struct receiving_lane *lane = (struct receiving_lane *)work;
	struct cursor in = cursor_over(lane->probe.data, lane->probe.size);
	lane->answer.size = 0;
	dr_status status = descent_receiver_take(lane->descent, &in, &lane->answer);
	file_text_free(&lane->lane.text);
	return status;
}

static dr_status take_probe(struct receiving *receiving, struct receiving_lane *lane,
                            const struct cursor *in)
{
	lane->arrived_us = wire_now_us(receiving->wire);
	lane->probe.size = 0;
	buf_put(&lane->probe, in->next, cursor_left(in));
	if (!lane->probe.failed)
		lane_set_submit(&receiving->set, &lane->lane, search);
	return buf_status(&lane->probe);
}

static dr_status admit(struct receiving *receiving, struct batch *batch)
{
	if (batch->is_admitted)
		return DR_OK;
	batch->is_admitted = true;
	return workset_admit(receiving->pass->workset,
	                     file_writer_position(&batch->writer, batch->target.ends.count - 1));
}

static dr_status take_content(struct receiving *receiving, struct receiving_lane *lane,
                              struct cursor *in)
{
	struct incoming *pass = receiving->pass;
	struct progress_callbacks *callbacks = &lane->lane.text.reader.walker.callbacks;
	struct progress_callbacks of_workers = *callbacks;
	pass->arrived_bytes += cursor_left(in);
	pass->old_files = &lane->lane.text;
	descent_receiver_inherit(lane->descent, &receiving->spent);

	*callbacks = tracker_callbacks(pass->means.tracker);
	dr_status status = admit(receiving, lane->batch);
	if (status == DR_OK)
		status = descent_receiver_take(lane->descent, in, NULL);
	*callbacks = of_workers;
	pass->old_files = NULL;
	if (status != DR_OK || !descent_receiver_finished(lane->descent))
		return lane_set_blame(&receiving->set, &lane->lane, status);

	pass->means.stats->matched_bytes += descent_receiver_stats(lane->descent).matched_bytes;
	pass->means.stats->literal_bytes += descent_receiver_stats(lane->descent).literal_bytes;
	close_first_lane(receiving);
	return DR_OK;
}

static dr_status answer_ping(struct wire *wire)
{
	DR_AUTO(buf_free) struct buf body = { 0 };
	wire_put_age(wire, wire->heard_us, &body);
	wire->heard_us = 0;
	wire->round_trips++;
	dr_status status = wire_post(wire, MESSAGE_ANSWER, &body);
	return status == DR_OK ? wire_flush(wire) : status;
}

/* A message for a lane that is busy is put back. */
static dr_status take_message(struct receiving *receiving, struct message_in *message)
{
	struct wire *wire = receiving->wire;
	enum message type = message->type;
	bool has_lanes = wire_can(wire, CAPABILITY_LANES);
	if (type == MESSAGE_PING)
		return answer_ping(wire);
	if (type == MESSAGE_UNPACKED && receiving->may_be_dropped) {
		receiving->is_dropped = true;
		return cursor_finish(&message->body);
	}
	receiving->may_be_dropped &= type != MESSAGE_CONTENT;
	if (type == MESSAGE_BATCH && has_lanes)
		return take_batch(receiving, &message->body);
	if (type != MESSAGE_PROBE && type != MESSAGE_CONTENT &&
	    (type != MESSAGE_SPLIT || !has_lanes))
		return wire_refuse(wire, type);

	dr_status status = receiving->next_file ? DR_OK : open_only_batch(receiving);
	struct lane *found = lane_set_find(&receiving->set, receiving->set.heard);
	struct receiving_lane *lane = (struct receiving_lane *)found;
	if (status != DR_OK || !lane)
		return status == DR_OK ? wire_refuse(wire, type) : status;
	if (found->work.is_busy) {
		wire_put_back(wire);
		return DR_OK;
	}
	if (type == MESSAGE_SPLIT)
		return take_split(receiving, lane, &message->body);
	if ((type == MESSAGE_PROBE) != descent_message_is_probe(&message->body))
		return DR_MALFORMED;
	if (type == MESSAGE_PROBE)
		return take_probe(receiving, lane, &message->body);
	return found == receiving->set.in_order[0] ? take_content(receiving, lane, &message->body)
	                                           : wire_refuse(wire, type);
}

static dr_status take_turn(struct receiving *receiving)
{
	struct message_in message;
	bool has_come = false;
	dr_status status = send_answers(receiving);
	if (status == DR_OK)
		status = lane_set_try_receive(&receiving->set, &message, &has_come);
	if (status == DR_OK && has_come)
		status = take_message(receiving, &message);
	bool is_held_up = receiving->wire->is_put_back;
	return status == DR_OK && (!has_come || is_held_up)
	               ? lane_set_wait(&receiving->set, !is_held_up, false)
	               : status;
}

static uint64_t count_bytes(const struct incoming *pass)
{
	struct index_reader added;
	index_reader_init(&added, &pass->workset->goal->added);
	uint64_t bytes = 0;
	for (size_t i = 0; i < pass->files.count; i++)
		bytes += workset_entry(pass->workset, &added,
		                       pass->wanted.items[pass->files.items[i]].position)
		                 ->size;
	return bytes;
}

static dr_status receive(struct incoming *pass, bool may_be_dropped)
{
	DR_AUTO(receiving_free)
	struct receiving receiving = { .pass = pass,
		                       .wire = pass->means.wire,
		                       .total_bytes = count_bytes(pass),
		                       .is_sequel = pass->means.stats->matched_bytes > 0,
		                       .may_be_dropped = may_be_dropped };
	tracker_enter(pass->means.tracker, RECON_MATCHING, pass->files.count,
	              receiving.total_bytes);
	dr_status status = sources_init(&receiving.sources, pass);
	if (status == DR_OK)
		status = lane_set_open(&receiving.set, &pass->means);
	if (status == DR_OK && !wire_can(receiving.wire, CAPABILITY_LANES))
		status = open_only_batch(&receiving);
	while (status == DR_OK && !receiving.is_dropped &&
	       (receiving.set.count || receiving.next_file < pass->files.count))
		status = take_turn(&receiving);
	if (!receiving.is_dropped)
		pass->files.count = 0;
	return status;
}

dr_status lanes_receive_unless_dropped(struct incoming *pass)
{
	return receive(pass, true);
}

dr_status lanes_receive(void *context, struct incoming *pass)
{
	(void)context;
	return pass->files.count ? receive(pass, false) : DR_OK;
}
