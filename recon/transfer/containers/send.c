/* Unpacks those parts of the files whose sending would take longer than compressing them again. */
#include <stdlib.h>
#include <sys/param.h>

#include "base/bits.h"
#include "docex/descent/descent.h"
#include "recon/containers/repack.h"
#include "recon/transfer/containers/question.h"
#include "recon/transfer/lanes.h"

enum {
	DESCENT_ROUND_TRIPS = 3, /* that come on top, if other files need a descent too */
	LEAST_PATIENCE_US = 1000000,
	/* Each file keeps up to a scratch's worth in memory, until its recipe has been sent. */
	MOST_HELD_BYTES = 256 << 20,
};

/* A rough time at both ends together, for each byte before and after decompressing. */
struct pace {
	double packed_us, plain_us;
};

/* Unpacking both versions of a file, and searching the old one. */
static const struct pace unpacking = { 0.015, 0.007 };

static struct pace repacking(enum codec codec)
{
	static const struct pace by_library[CODEC_COUNT] = { [CODEC_XZ] = { 1.5, 0.4 },
		                                             [CODEC_ZSTD] = { 0.5, 0.2 },
		                                             [CODEC_BZIP2] = { 0.2, 0.15 } };
	return codec_packer(codec) ? by_library[codec] : (struct pace){ 0.45, 0.04 };
}

static double time_us(struct pace pace, double packed_bytes, double plain_bytes)
{
	return pace.packed_us * packed_bytes + pace.plain_us * plain_bytes;
}

/* Plain bytes for each packed one, until a file has been decompressed. */
#define USUAL_RATIO 3.0

/* If the receiver lacks more of the insides than this, the packed bytes are the quicker way. */
#define MOST_LACKING_SHARE 0.875

/* A file that goes unpacked. It must not move. */
struct parcel {
	const struct question *question;
	const struct prospect *prospect;
	uint64_t deadline_us;
	double saved_us; /* by the streams that were opened */
	struct text_slice file;
	struct unpacked unpacked;
	struct findings findings;
};

struct shipment {
	struct outgoing *pass;
	struct question question;
	struct dr_error scratch_error;
	VEC(struct parcel *) parcels;
	struct indices ranks;
	VEC(uint64_t) ends; /* of the parcels' texts in the target */
	uint64_t file_bytes, stored_bytes, held_bytes;
	double unaided_bytes; /* that the receiver would lack if unpacking helped it to nothing */
	struct descent_sender *descent;
};

static void parcel_free(struct parcel **parcel)
{
	if (*parcel) {
		unpacked_free(&(*parcel)->unpacked);
		findings_free(&(*parcel)->findings);
	}
	dr_free(parcel);
}

static void shipment_free(struct shipment *shipment)
{
	descent_sender_free(&shipment->descent);
	for (size_t i = 0; i < shipment->parcels.count; i++)
		parcel_free(&shipment->parcels.items[i]);
	vec_free(&shipment->parcels);
	vec_free(&shipment->ranks);
	vec_free(&shipment->ends);
	question_free(&shipment->question);
}

/* Counts the missing bytes within `*span`, and narrows it to the first and the last of them. */
static double count_missing(const struct prospect *prospect, struct span *span)
{
	struct span hull = { span->end, span->start };
	uint64_t bytes = 0;
	for (size_t i = 0; i < prospect->missing.count; i++) {
		uint64_t start = MAX(prospect->missing.items[i].start, span->start);
		uint64_t end = MIN(prospect->missing.items[i].end, span->end);
		if (start >= end)
			continue;
		bytes += end - start;
		hull = (struct span){ MIN(hull.start, start), end };
	}
	*span = bytes ? hull : *span;
	return (double)bytes;
}

static double link_us_a_byte(const struct question *question)
{
	return 1e6 / (double)question->bytes_per_s;
}

/* How much time unpacking a file may take, by what is likely to be saved of sending it. Taking up
 * to a round trip longer counts as taking about as long, and then the fewer bytes win. */
static double allowance_us(const struct question *question, size_t index)
{
	struct span span = { 0, question->row.files.entries.items[index].size };
	double bytes = count_missing(&question->prospects.items[index], &span);
	double saved_us = bytes * link_us_a_byte(question) -
	                  time_us(repacking(CODEC_GZIP), bytes, bytes * USUAL_RATIO);
	return saved_us + MIN(saved_us, (double)question->pass->means.wire->link.round_trip_us);
}

/* What is likely to be left of that, or 0. */
static double hoped_us(const struct question *question, size_t index)
{
	double bytes = (double)question->row.files.entries.items[index].size;
	return MAX(allowance_us(question, index) - time_us(unpacking, bytes, bytes * USUAL_RATIO),
	           0);
}

static void narrow(void *context, struct span *extent)
{
	const struct parcel *parcel = context;
	count_missing(parcel->prospect, extent);
}

static dr_status consider(void *context, const struct candidate *candidate, bool *opens)
{
	struct parcel *parcel = context;
	const struct stream *stream = candidate->stream;
	struct span extent = stream->extent;
	double saved_us =
		count_missing(parcel->prospect, &extent) * link_us_a_byte(parcel->question) -
		time_us(repacking(stream->codec), (double)span_bytes(stream->extent),
	                (double)span_bytes(stream->plain));
	struct judge judge = findings_judge(&parcel->findings);
	*opens = saved_us > 0;
	dr_status status = *opens ? judge.consider(judge.context, candidate, opens) : DR_OK;
	parcel->saved_us += *opens ? saved_us : 0;
	return status;
}

/* The search for a library's settings can take far longer than was reckoned with. */
static dr_status heed_deadline(void *context, size_t bytes)
{
	const struct parcel *parcel = context;
	const struct transfer_means *means = &parcel->question->pass->means;
	return wire_now_us(means->wire) > parcel->deadline_us
	               ? DR_LIMIT
	               : containers_show_life(means->tracker, bytes);
}

static dr_status add_parcel(struct shipment *shipment, struct parcel **parcel)
{
	const struct unpacked *unpacked = &(*parcel)->unpacked;
	uint64_t start = shipment->ends.count ? shipment->ends.items[shipment->ends.count - 1] : 0;
	if (!vec_push(&shipment->ranks, (*parcel)->prospect->rank) ||
	    !vec_push(&shipment->ends, start + text_bytes(&unpacked->text)) ||
	    !vec_push(&shipment->parcels, *parcel))
		return DR_NO_MEMORY;
	shipment->unaided_bytes +=
		count_missing((*parcel)->prospect, &(struct span){ 0, UINT64_MAX });
	for (size_t i = 0; i < unpacked->streams.count; i++) {
		const struct stream *stream = &unpacked->streams.items[i];
		shipment->unaided_bytes +=
			(double)span_bytes(stream->plain) - (double)span_bytes(stream->extent);
	}
	shipment->file_bytes += text_bytes(unpacked->file);
	shipment->stored_bytes += unpacked->space_bytes;
	shipment->held_bytes += unpacked->store.tail.capacity;
	*parcel = NULL;
	return DR_OK;
}

static dr_status try_file(struct shipment *shipment, size_t index)
{
	const struct question *question = &shipment->question;
	const struct transfer_means *means = &shipment->pass->means;
	uint64_t used_bytes =
		shipment->stored_bytes + question->row.files.entries.items[index].size;
	if (hoped_us(question, index) <= 0 || used_bytes > CONTAINERS_MOST_BYTES ||
	    shipment->held_bytes > MOST_HELD_BYTES)
		return DR_OK;
	DR_AUTO(parcel_free) struct parcel *parcel = calloc(1, sizeof(*parcel));
	if (!parcel)
		return DR_NO_MEMORY;
	parcel->question = question;
	parcel->prospect = &question->prospects.items[index];
	parcel->deadline_us = wire_now_us(means->wire) +
	                      (uint64_t)MAX(hoped_us(question, index) / 2, LEAST_PATIENCE_US);
	struct unpack_options options = {
		.workshop = containers_workshop(means, &shipment->scratch_error),
		.judge = { parcel, consider, .narrow = narrow },
		.most_bytes = MIN(CONTAINERS_MOST_BYTES - used_bytes,
		                  (uint64_t)(allowance_us(question, index) / unpacking.plain_us)),
		.most_segments = OUTLINE_MOST_SEGMENTS,
		.is_shallow = true,
	};
	dr_status status =
		findings_init(&parcel->findings, NULL, (struct read_hook){ parcel, heed_deadline });
	if (status == DR_OK)
		status = unpack(&parcel->unpacked,
		                text_slice_document(&parcel->file, &question->files.text, index),
		                &options);
	if (status != DR_OK)
		return containers_can_go_on(means, status) ? DR_OK : status;
	/* Our half of the unpacking is done by now. */
	bool pays = parcel->saved_us > time_us(unpacking, (double)parcel->file.bytes,
	                                       (double)parcel->unpacked.store.bytes) /
	                                       2;
	return pays ? add_parcel(shipment, &parcel) : DR_OK;
}

static bool seems_to_pay(const struct question *question)
{
	const struct outgoing *pass = question->pass;
	double total_us = 0;
	size_t count = 0;
	for (size_t i = 0; question->bytes_per_s && i < question->prospects.count; i++) {
		total_us += hoped_us(question, i);
		count += hoped_us(question, i) > 0;
	}
	return count &&
	       (count == pass->files.count ||
	        total_us > DESCENT_ROUND_TRIPS * (double)pass->means.wire->link.round_trip_us);
}

static dr_status announce(const struct shipment *shipment)
{
	DR_AUTO(buf_free) struct buf body = { 0 };
	bits_put_subset(&body, &shipment->ranks, shipment->pass->files.count);
	for (size_t i = 0; i < shipment->parcels.count; i++) {
		const struct unpacked *unpacked = &shipment->parcels.items[i]->unpacked;
		buf_put_varint(&body, unpacked->outline_bytes);
		buf_put_varint(&body, text_bytes(&unpacked->text));
	}
	return wire_send_now(shipment->pass->means.wire, MESSAGE_UNPACKED, &body);
}

static dr_status read_target(void *context, size_t document, uint64_t offset, void *data,
                             size_t bytes)
{
	const struct shipment *shipment = context;
	dr_status status = containers_show_life(shipment->pass->means.tracker, bytes);
	return status == DR_OK ? text_read(&shipment->parcels.items[document]->unpacked.text,
	                                   (struct span){ offset, offset + bytes }, data)
	                       : status;
}

static dr_status probe(struct shipment *shipment, const struct buf *message)
{
	struct wire *wire = shipment->pass->means.wire;
	struct cursor answer;
	dr_status status = wire_send(wire, MESSAGE_PROBE, message);
	if (status == DR_OK)
		status = wire_expect(wire, MESSAGE_ANSWER, &answer);
	return status == DR_OK ? descent_sender_take_answer(shipment->descent, &answer) : status;
}

/* Gives up before the first content if the insides have little in common either. */
static dr_status descend(struct shipment *shipment, bool *has_paid)
{
	struct wire *wire = shipment->pass->means.wire;
	DR_AUTO(buf_free) struct buf message = { 0 };
	for (*has_paid = false;; message.size = 0) {
		struct descent_link link = lanes_link(wire);
		enum descent_step step;
		dr_status status = descent_sender_next(shipment->descent, &link, &message, &step);
		if (status != DR_OK || step == DESCENT_FINISHED)
			return status;
		double lacking_bytes =
			(double)descent_sender_stats(shipment->descent).literal_bytes;
		if (step == DESCENT_SEND && !*has_paid &&
		    lacking_bytes > shipment->unaided_bytes * MOST_LACKING_SHARE)
			return wire_send(wire, MESSAGE_UNPACKED, NULL);
		*has_paid |= step == DESCENT_SEND;
		status = step == DESCENT_ASK ? probe(shipment, &message)
		                             : wire_send_now(wire, MESSAGE_CONTENT, &message);
		if (status != DR_OK)
			return status;
	}
}

/* An empty recipe withdraws the file. */
static dr_status send_recipe(struct shipment *shipment, const struct parcel *parcel)
{
	const struct transfer_means *means = &shipment->pass->means;
	DR_AUTO(buf_free) struct buf recipe = { 0 };
	DR_AUTO(arith_free) struct arith arith = { 0 };
	struct capped_sink capped = { sink_to_buf(&recipe),
		                      &(uint64_t){ CONTAINERS_MOST_RECIPE_BYTES } };
	arith_start_encoding(&arith, sink_capped(&capped));
	dr_status status = repack(&(struct repacking){
		.text = &parcel->unpacked.text,
		.outline_bytes = parcel->unpacked.outline_bytes,
		.recipe = { containers_workshop(means, &shipment->scratch_error), &arith,
	                    .findings = &parcel->findings },
		.most_bytes = parcel->unpacked.space_bytes,
		.out = sink_to_nowhere() });
	if (status != DR_OK && !containers_can_go_on(means, status))
		return status;
	status = wire_send_now(means->wire, MESSAGE_UNPACKED, status == DR_OK ? &recipe : NULL);
	return status == DR_OK ? tracker_advance(means->tracker, 1, parcel->file.bytes) : status;
}

static dr_status ship(struct shipment *shipment)
{
	struct outgoing *pass = shipment->pass;
	struct text target = { shipment->ends.count, shipment->ends.items, shipment, read_target };
	struct descent_settings settings = { .seed = hash_join(pass->means.seed, pass->number),
		                             .values = lanes_rolling_values(pass->means.wire),
		                             .source_bytes = shipment->stored_bytes,
		                             .may_probe_densely = true };
	bool has_paid = false;
	shipment->descent = descent_sender_new(&target, &settings);
	tracker_enter(pass->means.tracker, RECON_MATCHING, shipment->ranks.count,
	              shipment->file_bytes);
	dr_status status = shipment->descent ? announce(shipment) : DR_NO_MEMORY;
	if (status == DR_OK)
		status = descend(shipment, &has_paid);
	if (status != DR_OK || !has_paid)
		return status;

	for (size_t i = 0; status == DR_OK && i < shipment->parcels.count; i++)
		status = send_recipe(shipment, shipment->parcels.items[i]);
	containers_count(pass->means.stats, shipment->file_bytes,
	                 descent_sender_stats(shipment->descent).literal_bytes);
	DR_AUTO(vec_free) struct indices sent = { 0 };
	return status == DR_OK ? pass_take_files(&pass->files, &shipment->ranks, &sent) : status;
}

static dr_status judge_descent(void *question, struct cursor *answer, bool *drops)
{
	dr_status status = question_take_answer(question, answer);
	*drops = question_is_due(question) || seems_to_pay(question);
	return status;
}

/* Most links are fast. So until this one is known to be slow, the plain descent starts right behind
 * the first question, which then costs no round trip. It may bring all the files. */
static dr_status ask(struct question *question)
{
	struct outgoing *pass = question->pass;
	dr_status status = DR_OK;
	while (status == DR_OK && !pass->is_cancelled && question_is_due(question)) {
		struct cursor answer;
		bool overlaps = !question->count && !question->is_timed;
		status = question_post(question);
		if (status == DR_OK && overlaps)
			status = lanes_send_unless(pass, (struct veto){ question, judge_descent });
		else if (status == DR_OK)
			status = outgoing_await_answer(pass, &answer);
		if (status == DR_OK && !overlaps && !pass->is_cancelled)
			status = question_take_answer(question, &answer);
	}
	return status;
}

dr_status containers_send(void *context, struct outgoing *pass)
{
	(void)context;
	if (!containers_are_allowed(pass->means.wire) || pass->attempts != 1 ||
	    !pass->searchable_bytes)
		return DR_OK;
	DR_AUTO(shipment_free) struct shipment shipment = { .pass = pass };
	struct question *question = &shipment.question;
	dr_status status = question_init(question, pass);
	if (status == DR_OK)
		status = ask(question);
	if (status != DR_OK || pass->is_cancelled || !pass->files.count)
		return status;

	size_t count = seems_to_pay(question) ? question->prospects.count : 0;
	for (size_t i = 0; status == DR_OK && i < count; i++)
		status = try_file(&shipment, i);
	/* If all of the pass is new to the receiver, probes of the packed bytes would only cost
	 * time. */
	if (question->prospects.count == pass->files.count && !pass->orphan_count &&
	    question_found_nothing(question))
		pass->searchable_bytes = 0;
	if (status == DR_OK && shipment.parcels.count)
		status = ship(&shipment);
	containers_tell_scratch_error(&pass->means, &shipment.scratch_error);
	return status;
}
