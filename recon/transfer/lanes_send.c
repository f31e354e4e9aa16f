/* The sender's lanes. Workers hash and compress; this thread moves the messages. */
#include <sys/param.h>

#include "docex/descent/descent.h"
#include "recon/common/portions.h"
#include "recon/transfer/batching.h"
#include "recon/transfer/lanes.h"
#include "recon/transfer/zeros.h"

enum {
	LEAST_LANES = 8,
	RETRY_EXTRA_BITS = 16,
	/* From here on, choosing the wrong level of compression costs more than a round trip. */
	LEAST_PING_BYTES = 512 << 10,
	MOST_UNSENT_BYTES = 64 << 10, /* that a probe may have to wait behind */
	AHEAD_BYTES = 1 << 20, /* that each worker compresses ahead of the lane whose turn it is */
	FIRST_OUTBOX_BYTES = 256 << 10, /* and that this lane does */
};

enum stage {
	STAGE_PROBING,
	STAGE_AWAITING_ANSWER,
	STAGE_SENDING, /* content */
	STAGE_FINISHED,
};

struct sending_lane {
	struct lane lane;
	struct descent_sender *descent;
	struct file_row *row;
	bool owns_row; /* it is the last lane of its batch */
	enum stage stage;
	uint64_t submitted_us, asked_us;
	struct span in_flight; /* of the bytes that we have sent, when its probe joined them */
	bool has_compressor;

	/* A job's input and output. */
	struct descent_link link;
	struct buf message;
	enum descent_step step;

	/* Messages that wait for the lane's turn: a type and a sized body each. */
	struct buf outbox;
	size_t outbox_used;
};

struct sending {
	struct lane_set set;
	struct outgoing *pass;
	struct wire *wire;
	struct descent_settings settings;
	struct batching batching;
	size_t most_lanes;
	struct veto veto; /* zeroed once it has had its say */
	bool is_dropping;
	bool has_sent_content;   /* so the receiver may be too busy to read */
	uint64_t answered_bytes; /* of those that we have sent: up to a probe that has its answer */
	struct compression_record compression;
	VEC(struct descent_sender *) spent; /* whose compressors later lanes take over */
};

static struct sending_lane *lane_at(const struct sending *sending, size_t place)
{
	return (struct sending_lane *)sending->set.in_order[place];
}

static void lane_free(struct sending_lane *lane)
{
	descent_sender_free(&lane->descent);
	file_text_free(&lane->lane.text);
	if (lane->owns_row) {
		file_row_free(lane->row);
		free(lane->row);
	}
	buf_free(&lane->message);
	buf_free(&lane->outbox);
	free(lane);
}

static void sending_free(struct sending *sending)
{
	lane_set_close(&sending->set);
	while (sending->set.count)
		lane_free((struct sending_lane *)lane_set_take_first(&sending->set));
	for (size_t i = 0; i < sending->spent.count; i++)
		descent_sender_free(&sending->spent.items[i]);
	vec_free(&sending->spent);
}

static struct descent_link current_link(const struct sending *sending)
{
	struct descent_link link = lanes_link(sending->wire);
	link.compression = sending->compression;
	link.workers = sending->most_lanes > 1 ? sending->pass->means.endpoint->scan.threads : 1;
	return link;
}

/* NULL if memory ran out. */
static struct sending_lane *add_lane(struct sending *sending, struct sending_lane *before,
                                     struct file_row *row)
{
	struct sending_lane *lane = calloc(1, sizeof(*lane));
	if (!lane)
		return NULL;
	while (lane_set_find(&sending->set, lane->lane.number))
		lane->lane.number++;
	lane->row = row;
	lane->owns_row = !before || before->owns_row;
	if (before)
		before->owns_row = false;
	lane_set_insert(&sending->set, &lane->lane, before ? &before->lane : NULL, row,
	                sending->pass->tree);
	return lane;
}

/* A pass that is one small batch goes without a word. Otherwise the receiver can prepare. */
static dr_status announce_batch(struct sending *sending, struct sending_lane *lane)
{
	size_t count = lane->row->ends.count;
	if (!wire_can(sending->wire, CAPABILITY_LANES) ||
	    (count == sending->pass->files.count &&
	     text_bytes(&lane->lane.text.text) < DESCENT_LARGE_BYTES))
		return DR_OK;
	DR_AUTO(vec_free) struct spans zeros = { 0 };
	dr_status status = zeros_find(&lane->lane.text, sending->pass->means.tracker, &zeros);
	if (status == DR_OK)
		status = descent_sender_omit_zeros(lane->descent, &zeros);
	DR_AUTO(buf_free) struct buf body = { 0 };
	buf_put_varint(&body, count);
	zeros_put(&zeros, &body);
	return status == DR_OK ? lane_set_post(&sending->set, &lane->lane, MESSAGE_BATCH, &body)
	                       : status;
}

static dr_status open_batch(struct sending *sending)
{
	struct file_row *row = calloc(1, sizeof(*row));
	dr_status status = row ? batching_next(&sending->batching, row) : DR_NO_MEMORY;
	struct sending_lane *lane = status == DR_OK ? add_lane(sending, NULL, row) : NULL;
	if (!lane) {
		if (row)
			file_row_free(row);
		free(row);
		return status == DR_OK ? DR_NO_MEMORY : status;
	}
	lane->descent = descent_sender_new(&lane->lane.text.text, &sending->settings);
	return lane->descent ? announce_batch(sending, lane) : DR_NO_MEMORY;
}

static dr_status split(struct sending *sending, struct sending_lane *lane, uint64_t offset)
{
	struct sending_lane *later = add_lane(sending, lane, lane->row);
	if (!later)
		return DR_NO_MEMORY;
	DR_AUTO(buf_free) struct buf body = { 0 };
	buf_put_varint(&body, later->lane.number);
	dr_status status = descent_sender_split(lane->descent, offset, &later->lane.text.text,
	                                        &body, &later->descent);
	return status == DR_OK ? lane_set_post(&sending->set, &lane->lane, MESSAGE_SPLIT, &body)
	                       : status;
}

static dr_status make_message(struct work *work)
{
	struct sending_lane *lane = (struct sending_lane *)work;
	lane->message.size = 0;
	dr_status status =
		descent_sender_next(lane->descent, &lane->link, &lane->message, &lane->step);
	/* Many lanes probe at once, so those hold no descriptors. */
	if (lane->stage != STAGE_SENDING || lane->step != DESCENT_SEND)
		file_text_free(&lane->lane.text);
	return status;
}

static void submit(struct sending *sending, struct sending_lane *lane)
{
	if (lane->stage == STAGE_SENDING && !lane->has_compressor && sending->spent.count)
		descent_sender_inherit(lane->descent,
		                       &sending->spent.items[--sending->spent.count]);
	lane->has_compressor |= lane->stage == STAGE_SENDING;
	lane->link = current_link(sending);
	lane->submitted_us = wire_now_us(sending->wire);
	lane_set_submit(&sending->set, &lane->lane, make_message);
}

/* A lane that is to be split waits until there is room for its parts, unless it is the first. */
static dr_status start_probing(struct sending *sending, size_t place)
{
	struct sending_lane *lane = lane_at(sending, place);
	struct descent_link link = current_link(sending);
	uint64_t offset = sending->most_lanes > 1
	                          ? descent_sender_split_offset(lane->descent, &link,
	                                                        portions.least_lane_bytes)
	                          : 0;
	bool has_room = sending->set.count < (place ? sending->most_lanes : WIRE_MOST_LANES);
	dr_status status = offset && has_room ? split(sending, lane, offset) : DR_OK;
	if (status == DR_OK && (!offset || has_room || !place))
		submit(sending, lane);
	return status;
}

/* Only the first lanes compress, since each that does takes much memory. */
static dr_status start_jobs(struct sending *sending)
{
	size_t compressors = sending->pass->means.endpoint->scan.threads;
	size_t room_bytes = compressors * AHEAD_BYTES;
	dr_status status = DR_OK;
	for (size_t i = 0; status == DR_OK && i < sending->most_lanes; i++) {
		if (i == sending->set.count && !batching_is_over(&sending->batching))
			status = open_batch(sending);
		if (status != DR_OK || i == sending->set.count)
			break;
		struct sending_lane *lane = lane_at(sending, i);
		size_t waiting_bytes = lane->outbox.size - lane->outbox_used;
		compressors -= compressors && i && lane_at(sending, i - 1)->stage == STAGE_SENDING;
		room_bytes -= MIN(room_bytes, waiting_bytes);
		if (lane->lane.work.is_busy)
			continue;
		if (lane->stage == STAGE_PROBING && !waiting_bytes)
			status = start_probing(sending, i);
		else if (lane->stage == STAGE_SENDING &&
		         (i ? compressors && room_bytes : waiting_bytes < FIRST_OUTBOX_BYTES))
			submit(sending, lane);
	}
	return status;
}

static dr_status take_message(struct sending *sending, struct sending_lane *lane)
{
	if (lane->step == DESCENT_FINISHED) {
		struct descent_stats stats = descent_sender_stats(lane->descent);
		sending->pass->means.stats->matched_bytes += stats.matched_bytes;
		sending->pass->means.stats->literal_bytes += stats.literal_bytes;
		lane->stage = STAGE_FINISHED;
		if (lane->has_compressor && vec_push(&sending->spent, lane->descent))
			lane->descent = NULL;
		return DR_OK;
	}
	lane->stage = lane->step == DESCENT_ASK ? STAGE_AWAITING_ANSWER : STAGE_SENDING;
	lane->asked_us = 0;
	descent_sender_record(lane->descent, wire_now_us(sending->wire) - lane->submitted_us,
	                      &sending->compression);
	buf_put_byte(&lane->outbox, lane->step == DESCENT_ASK ? MESSAGE_PROBE : MESSAGE_CONTENT);
	buf_put_varint(&lane->outbox, descent_sender_sent_until(lane->descent));
	buf_put_sized(&lane->outbox, lane->message.data, lane->message.size);
	return buf_status(&lane->outbox);
}

static dr_status collect_jobs(struct sending *sending)
{
	struct lane *lane;
	dr_status status = lane_set_collect(&sending->set, &lane);
	while (status == DR_OK && lane) {
		status = take_message(sending, (struct sending_lane *)lane);
		if (status == DR_OK)
			status = lane_set_collect(&sending->set, &lane);
	}
	return status;
}

/* Posts what may leave: probes at once, and content in its turn and as the link takes it. */
static dr_status post_outbox(struct sending *sending, struct sending_lane *lane, bool is_first)
{
	dr_status status = DR_OK;
	while (status == DR_OK && lane->outbox_used < lane->outbox.size) {
		struct cursor in = cursor_over(lane->outbox.data + lane->outbox_used,
		                               lane->outbox.size - lane->outbox_used);
		enum message type = cursor_byte(&in);
		uint64_t sent_until = cursor_varint(&in);
		struct cursor body = cursor_sized(&in);
		if (type == MESSAGE_CONTENT &&
		    (!is_first || sending->veto.take_answer ||
		     wire_unsent_bytes(sending->wire) >= MOST_UNSENT_BYTES))
			return DR_OK;
		if (type == MESSAGE_CONTENT)
			batching_show_progress(&sending->batching, lane->row, sent_until);
		else
			lane->asked_us = wire_now_us(sending->wire);
		status = lane_set_post(
			&sending->set, &lane->lane, type,
			&(struct buf){ .data = (uint8_t *)body.next, .size = body.left });
		sending->has_sent_content |= type == MESSAGE_CONTENT;
		lane->in_flight = (struct span){ sending->answered_bytes,
			                         sending->wire->sent_bytes +
			                                 wire_unsent_bytes(sending->wire) };
		lane->outbox_used = lane->outbox.size - cursor_left(&in);
	}
	lane->outbox.size = lane->outbox_used = 0;
	return status;
}

static dr_status post_messages(struct sending *sending)
{
	dr_status status = DR_OK;
	for (size_t i = 0; status == DR_OK && i < sending->set.count;) {
		struct sending_lane *lane = lane_at(sending, i);
		status = post_outbox(sending, lane, !i);
		if (i || lane->stage != STAGE_FINISHED || lane->outbox.size) {
			i++;
			continue;
		}
		if (lane->owns_row)
			batching_pass_row(&sending->batching, lane->row);
		lane_free((struct sending_lane *)lane_set_take_first(&sending->set));
	}
	return status;
}

static bool awaits_answer(const struct lane *lane)
{
	const struct sending_lane *self = (const struct sending_lane *)lane;
	return lane && self->stage == STAGE_AWAITING_ANSWER && self->asked_us;
}

static bool any_awaits_answer(const struct sending *sending)
{
	for (size_t i = 0; i < sending->set.count; i++)
		if (awaits_answer(sending->set.in_order[i]))
			return true;
	return sending->veto.take_answer;
}

static dr_status take_answer(struct sending *sending, struct sending_lane *lane, struct cursor *in)
{
	uint64_t trip_us = wire_take_age(sending->wire, lane->asked_us, in);
	/* Before its first answer, the receiver was busy with the listing. */
	if (lane->in_flight.start && !sending->has_sent_content)
		link_estimator_take_probe(&sending->wire->link,
		                          span_bytes(lane->in_flight) + cursor_left(in), trip_us);
	sending->answered_bytes = MAX(sending->answered_bytes, lane->in_flight.end);
	lane_set_count_round_trip(&sending->set, &lane->lane);
	lane->stage = STAGE_PROBING;
	return descent_sender_take_answer(lane->descent, in);
}

static dr_status hear_veto(struct sending *sending, struct cursor *in)
{
	struct veto veto = sending->veto;
	sending->veto = (struct veto){ 0 };
	return veto.take_answer(veto.context, in, &sending->is_dropping);
}

/* A message that comes while no answer is due is put back, for whatever comes next to judge. */
static dr_status take_answers(struct sending *sending)
{
	for (;;) {
		struct message_in message;
		bool has_come;
		dr_status status = lane_set_try_receive(&sending->set, &message, &has_come);
		if (status != DR_OK || !has_come)
			return status;
		struct lane *lane = lane_set_find(&sending->set, sending->set.heard);
		bool is_for_veto = sending->veto.take_answer;
		if (message.type == MESSAGE_ANSWER && (is_for_veto || awaits_answer(lane))) {
			status = is_for_veto ? hear_veto(sending, &message.body)
			                     : take_answer(sending, (struct sending_lane *)lane,
			                                   &message.body);
			if (status != DR_OK)
				return status;
			continue;
		}
		wire_put_back(sending->wire);
		if (!any_awaits_answer(sending))
			return DR_OK;
		sending->pass->is_cancelled = message.type == MESSAGE_OFFER;
		return sending->pass->is_cancelled ? DR_OK
		                                   : wire_refuse(sending->wire, message.type);
	}
}

/* Tells the receiver once it has answered all that was asked, and so is at rest. */
static dr_status drop_lanes(struct sending *sending)
{
	dr_status status = DR_OK;
	while (status == DR_OK && any_awaits_answer(sending) && !sending->pass->is_cancelled) {
		status = collect_jobs(sending);
		if (status == DR_OK)
			status = lane_set_wait(&sending->set, true, true);
		if (status == DR_OK)
			status = take_answers(sending);
	}
	return status == DR_OK ? wire_send(sending->wire, MESSAGE_UNPACKED, NULL) : status;
}

static dr_status run_lanes(struct sending *sending)
{
	for (;;) {
		dr_status status = collect_jobs(sending);
		if (status == DR_OK)
			status = take_answers(sending);
		if (status == DR_OK && sending->is_dropping)
			return drop_lanes(sending);
		if (status == DR_OK && !sending->pass->is_cancelled)
			status = post_messages(sending);
		if (status == DR_OK && !sending->pass->is_cancelled)
			status = start_jobs(sending);
		if (status != DR_OK || sending->pass->is_cancelled || !sending->set.count)
			return status;
		status = lane_set_wait(&sending->set, !sending->wire->is_put_back, true);
		if (status != DR_OK)
			return status;
	}
}

/* Without probes, nothing else would time the link. */
static dr_status ping(struct sending *sending)
{
	struct wire *wire = sending->wire;
	struct cursor answer;
	dr_status status = wire_send_now(wire, MESSAGE_PING, NULL);
	uint64_t left_us = wire->spoke_us;
	if (status == DR_OK)
		status = outgoing_await_answer(sending->pass, &answer);
	if (status == DR_OK && !sending->pass->is_cancelled)
		wire_take_age(wire, left_us, &answer);
	return status;
}

static struct descent_settings choose_settings(const struct outgoing *pass, uint64_t total_bytes)
{
	int extra_bits = pass->attempts > 1 ? RETRY_EXTRA_BITS : 0;
	return (struct descent_settings){
		.seed = hash_join(pass->means.seed, pass->number),
		.values = lanes_rolling_values(pass->means.wire),
		.source_bytes = pass->attempts < WIRE_MOST_ATTEMPTS ? pass->searchable_bytes : 0,
		.total_bytes = total_bytes,
		.extra_hash_bits = extra_bits,
		.extra_check_bits = extra_bits,
		.may_probe_densely = wire_can(pass->means.wire, CAPABILITY_LANES),
		.has_syndromes = wire_can(pass->means.wire, CAPABILITY_SYNDROMES),
	};
}

dr_status lanes_send_unless(struct outgoing *pass, struct veto veto)
{
	struct wire *wire = pass->means.wire;
	const struct recon_stats before = *pass->means.stats;
	size_t threads = pass->means.endpoint->scan.threads;
	bool has_lanes = wire_can(wire, CAPABILITY_LANES);
	DR_AUTO(sending_free)
	struct sending sending = {
		.pass = pass,
		.wire = wire,
		.veto = veto,
		.batching = batching_of(pass, has_lanes),
		.most_lanes =
			has_lanes ? MIN(MAX(LEAST_LANES, 2 * threads), WIRE_MOST_LANES / 2) : 1,
	};
	uint64_t bytes = sending.batching.total_bytes;
	sending.settings = choose_settings(pass, bytes);
	tracker_enter(pass->means.tracker, RECON_MATCHING, pass->files.count, bytes);

	dr_status status = lane_set_open(&sending.set, &pass->means);
	if (status == DR_OK && !sending.settings.source_bytes && !wire->link.is_timed &&
	    bytes >= LEAST_PING_BYTES)
		status = ping(&sending);
	if (status == DR_OK && !pass->is_cancelled)
		status = run_lanes(&sending);
	if (sending.is_dropping) {
		pass->means.stats->matched_bytes = before.matched_bytes;
		pass->means.stats->literal_bytes = before.literal_bytes;
	} else {
		pass->files.count = 0;
	}
	return status;
}

dr_status lanes_send(void *context, struct outgoing *pass)
{
	(void)context;
	return pass->files.count ? lanes_send_unless(pass, (struct veto){ 0 }) : DR_OK;
}
