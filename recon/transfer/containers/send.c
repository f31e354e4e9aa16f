/* Asks the question, runs a descent on the parcels' texts, and sends their recipes. */
#include "base/bits.h"
#include "recon/containers/repack.h"
#include "recon/transfer/containers/parcels.h"
#include "recon/transfer/lanes.h"

/* If the receiver lacks more of the insides than this, the packed bytes are the quicker way. */
#define MOST_LACKING_SHARE 0.875

struct shipment {
	struct outgoing *pass;
	struct question question;
	struct parcels parcels;
	struct descent_sender *descent;
};

static void shipment_free(struct shipment *shipment)
{
	descent_sender_free(&shipment->descent);
	parcels_free(&shipment->parcels);
	question_free(&shipment->question);
}

static dr_status announce(const struct shipment *shipment)
{
	DR_AUTO(buf_free) struct buf body = { 0 };
	bits_put_subset(&body, &shipment->parcels.ranks, shipment->pass->files.count);
	for (size_t i = 0; i < shipment->parcels.of.count; i++) {
		const struct unpacked *unpacked = &shipment->parcels.of.items[i]->unpacked;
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
	return status == DR_OK ? text_read(&shipment->parcels.of.items[document]->unpacked.text,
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
		    lacking_bytes > shipment->parcels.unaided_bytes * MOST_LACKING_SHARE)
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
		.recipe = { containers_workshop(means, &shipment->parcels.scratch_error), &arith,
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
	struct text target = { shipment->parcels.ends.count, shipment->parcels.ends.items, shipment,
		               read_target };
	struct descent_settings settings = { .seed = hash_join(pass->means.seed, pass->number),
		                             .values = lanes_rolling_values(pass->means.wire),
		                             .source_bytes = shipment->parcels.stored_bytes,
		                             .may_probe_densely = true,
		                             .has_syndromes = wire_can(pass->means.wire,
		                                                       CAPABILITY_SYNDROMES) };
	bool has_paid = false;
	shipment->descent = descent_sender_new(&target, &settings);
	tracker_enter(pass->means.tracker, RECON_MATCHING, shipment->parcels.ranks.count,
	              shipment->parcels.file_bytes);
	dr_status status = shipment->descent ? announce(shipment) : DR_NO_MEMORY;
	if (status == DR_OK)
		status = descend(shipment, &has_paid);
	if (status != DR_OK || !has_paid)
		return status;

	for (size_t i = 0; status == DR_OK && i < shipment->parcels.of.count; i++)
		status = send_recipe(shipment, shipment->parcels.of.items[i]);
	containers_count(pass->means.stats, shipment->parcels.file_bytes,
	                 descent_sender_stats(shipment->descent).literal_bytes);
	DR_AUTO(vec_free) struct indices sent = { 0 };
	return status == DR_OK ? pass_take_files(&pass->files, &shipment->parcels.ranks, &sent)
	                       : status;
}

static dr_status judge_descent(void *question, struct cursor *answer, bool *drops)
{
	dr_status status = question_take_answer(question, answer);
	*drops = question_is_due(question) || parcels_seem_to_pay(question);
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

	status = parcels_choose(&shipment.parcels, question);
	/* If all of the pass is new to the receiver, probes of the packed bytes would only cost
	 * time. */
	if (question->prospects.count == pass->files.count && !pass->orphan_count &&
	    question_found_nothing(question))
		pass->searchable_bytes = 0;
	if (status == DR_OK && shipment.parcels.of.count)
		status = ship(&shipment);
	containers_tell_scratch_error(&pass->means, &shipment.parcels.scratch_error);
	return status;
}
