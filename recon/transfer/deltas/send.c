#include <math.h>
#include <sys/param.h>

#include "base/bits.h"
#include "docex/delta/delta.h"
#include "docex/light/light.h"
#include "recon/transfer/deltas/plan.h"
#include "recon/transfer/timing.h"

enum {
	PIECE_BYTES = 256 << 10,
	/* To time the link takes a byte for so many that are novel. */
	NOVEL_BYTES_A_BYTE = 500,
	LEAST_PADDING_BYTES = 16,
	MOST_PADDING_BYTES = 24 << 10,
};

/* It must not move. */
struct shipment {
	struct outgoing *pass;
	struct delta_plan plan;
	enum coder coder;
	bool has_header;

	struct timing timing;
	bool awaits_timing;
	bool is_interrupted; /* the answer has ruled the strong coder out */
};

static void shipment_free(struct shipment *shipment)
{
	delta_plan_free(&shipment->plan);
}

/* An unchanged entry goes by its rank among those. */
static dr_status put_unchanged(const struct outgoing *pass, const struct indices *positions,
                               struct buf *out)
{
	DR_AUTO(vec_free) struct indices ranks = { 0 };
	for (size_t i = 0; i < positions->count; i++)
		if (!vec_push(&ranks, positions->items[i] -
		                              indices_below(pass->listed, positions->items[i])))
			return DR_NO_MEMORY;
	bits_put_subset(out, &ranks, pass->tree->count - pass->listed->count);
	return buf_status(out);
}

static dr_status send_header(struct shipment *shipment)
{
	const struct delta_plan *plan = &shipment->plan;
	struct wire *wire = shipment->pass->means.wire;
	DR_AUTO(buf_free) struct buf header = { 0 };
	dr_status status = DR_OK;
	shipment->has_header = true;
	bits_put_subset(&header, &plan->ranks, shipment->pass->files.count);
	bits_put_subset(&header, &plan->older.places, plan->older.outdated_count);
	if (wire_can(wire, CAPABILITY_DELTAS)) {
		status = put_unchanged(shipment->pass, &plan->unchanged, &header);
		buf_put_byte(&header, (uint8_t)shipment->coder);
	}
	if (status == DR_OK && wire_can(wire, CAPABILITY_DELTAS))
		status = deltas_put_proof(&plan->old.text, &header);
	return status == DR_OK ? wire_send(wire, MESSAGE_DELTA, &header) : status;
}

static dr_status take_timing(struct shipment *shipment, struct cursor *answer)
{
	struct wire *wire = shipment->pass->means.wire;
	const struct timed_link timed = timing_take_answer(&shipment->timing, wire, answer);
	struct link_terms link = link_terms_of(&wire->link);
	link.bytes_per_s = MIN(MAX(link.bytes_per_s, (double)timed.least_bytes_per_s),
	                       (double)timed.bytes_per_s);
	if (wire->link.most_bytes_per_s)
		link.bytes_per_s = MIN(link.bytes_per_s, (double)wire->link.most_bytes_per_s);
	shipment->coder =
		workload_choose_coder(&shipment->plan.workload, link,
	                              (double)(wire_now_us(wire) - shipment->timing.asked_us));
	return cursor_finish(answer);
}

/* Takes the answer if it has come, or with `waits`, once it has. Fails to stop a coder that is no
 * longer the right one. */
static dr_status heed_timing(struct shipment *shipment, bool waits)
{
	struct cursor answer;
	bool has_come = false;
	dr_status status = shipment->awaits_timing
	                           ? outgoing_poll_answer(shipment->pass, waits, &answer, &has_come)
	                           : DR_OK;
	if (status != DR_OK || !has_come)
		return status;
	shipment->awaits_timing = false;
	if (shipment->pass->is_cancelled)
		shipment->coder = CODER_NONE;
	else
		status = take_timing(shipment, &answer);
	shipment->is_interrupted = status == DR_OK && shipment->coder != CODER_STRONG;
	return shipment->is_interrupted ? DR_STOPPED : status;
}

static dr_status look_for_timing(void *shipment, size_t bytes)
{
	(void)bytes;
	return heed_timing(shipment, false);
}

static dr_status send_pieces(void *context, const void *data, size_t bytes)
{
	struct shipment *shipment = context;
	dr_status status = heed_timing(shipment, true);
	if (status == DR_OK && !shipment->has_header)
		status = send_header(shipment);
	for (size_t done = 0; status == DR_OK && done < bytes; done += PIECE_BYTES) {
		struct buf piece = { .data = (uint8_t *)data + done,
			             .size = MIN(bytes - done, (size_t)PIECE_BYTES) };
		status = wire_send(shipment->pass->means.wire, MESSAGE_DELTA, &piece);
	}
	return status;
}

static dr_status encode(struct shipment *shipment)
{
	const struct delta_plan *plan = &shipment->plan;
	struct text_slice slice;
	const struct text *old =
		text_slice_init(&slice, &plan->old.text, text_span(&plan->old.text),
	                        (struct read_hook){ shipment, look_for_timing });
	const struct sink stream = { shipment, send_pieces };
	if (shipment->coder == CODER_NONE)
		return DR_OK;
	tracker_enter(shipment->pass->means.tracker, RECON_MATCHING, plan->ranks.count,
	              text_bytes(&plan->new.text));
	return shipment->coder == CODER_LIGHT ? light_encode(old, &plan->new.text, stream)
	                                      : delta_encode(old, &plan->new.text, stream);
}

/* Unless the strong coder suits any link that this may be, that is timed. The coder starts
 * meanwhile, so on a slow link the timing costs no round trip. */
static dr_status choose_coder(struct shipment *shipment)
{
	struct wire *wire = shipment->pass->means.wire;
	const struct workload *workload = &shipment->plan.workload;
	const struct link_terms link = link_terms_of(&wire->link);
	const struct link_terms at_best = { wire->link.is_timed ? link.round_trip_us : 0,
		                            wire->link.most_bytes_per_s
		                                    ? (double)wire->link.most_bytes_per_s
		                                    : INFINITY };
	shipment->awaits_timing = wire_can(wire, CAPABILITY_DELTAS) &&
	                          !wire->link.measured_bytes_per_s &&
	                          workload_choose_coder(workload, at_best, 0) != CODER_STRONG;
	shipment->coder =
		shipment->awaits_timing ? CODER_STRONG : workload_choose_coder(workload, link, 0);
	if (!shipment->awaits_timing)
		return DR_OK;
	DR_AUTO(buf_free) struct buf padding = { 0 };
	double bytes = (workload->edited_bytes + workload->fresh_bytes) / NOVEL_BYTES_A_BYTE;
	timing_pad(&padding, (size_t)MIN(MAX(bytes, LEAST_PADDING_BYTES), MOST_PADDING_BYTES),
	           shipment->pass->means.seed);
	return timing_ask(&shipment->timing, wire, MESSAGE_TIMING, &padding, true);
}

static dr_status ship(struct shipment *shipment)
{
	struct outgoing *pass = shipment->pass;
	dr_status status = choose_coder(shipment);
	if (status == DR_OK)
		status = encode(shipment);
	if (shipment->is_interrupted)
		status = encode(shipment);
	if (status != DR_OK || !shipment->has_header)
		return status;

	DR_AUTO(vec_free) struct indices sent = { 0 };
	pass->means.stats->delta_bytes += text_bytes(&shipment->plan.new.text);
	status = wire_send(pass->means.wire, MESSAGE_DELTA, NULL);
	return status == DR_OK ? pass_take_files(&pass->files, &shipment->plan.ranks, &sent)
	                       : status;
}

/* Tells the receiver which files to add to the descent's source, for those that are left. */
static dr_status name_similar(struct outgoing *pass, const struct resemblances *similar)
{
	DR_AUTO(vec_free) struct indices ranks = { 0 };
	DR_AUTO(vec_free) struct indices positions = { 0 };
	DR_AUTO(buf_free) struct buf body = { 0 };
	for (size_t rank = 0; similar->count && rank < pass->files.count; rank++)
		if (resemblance_of(similar, pass->files.items[rank]) && !vec_push(&ranks, rank))
			return DR_NO_MEMORY;
	dr_status status = list_resembled(pass, similar, &ranks, &positions);
	if (status != DR_OK || !ranks.count)
		return status;

	bits_put_subset(&body, &ranks, pass->files.count);
	status = put_unchanged(pass, &positions, &body);
	for (size_t i = 0; i < ranks.count; i++)
		buf_put_varint(
			&body,
			indices_below(&positions,
		                      resemblance_of(similar, pass->files.items[ranks.items[i]])
		                              ->closest));
	struct index_reader reader;
	index_reader_init(&reader, pass->tree);
	for (size_t i = 0; i < positions.count; i++)
		pass->searchable_bytes += index_read(&reader, positions.items[i])->size;
	return status == DR_OK ? wire_send(pass->means.wire, MESSAGE_SIMILAR, &body) : status;
}

/* Only the first pass that has files gets a delta. After that, old files may have been replaced. */
static dr_status send_deltas(void *context, struct outgoing *pass)
{
	struct wire *wire = pass->means.wire;
	const bool is_due = deltas_header_is_due(&pass->means, pass->number);
	if (!pass->files.count || pass->has_had_files ||
	    (!is_due && !wire_can(wire, CAPABILITY_DELTAS)))
		return DR_OK;
	pass->has_had_files = true;

	DR_AUTO(vec_free) struct resemblances similar = { 0 };
	DR_AUTO(shipment_free) struct shipment shipment = { .pass = pass };
	dr_status status = is_due ? DR_OK : similar_find(pass, &similar);
	if (status == DR_OK)
		status = delta_plan_make(&shipment.plan, pass, context, &similar);
	if (status == DR_OK && shipment.plan.ranks.count)
		status = ship(&shipment);
	if (status != DR_OK || pass->is_cancelled)
		return status;
	if (is_due && !shipment.has_header)
		return wire_send(wire, MESSAGE_DELTA,
		                 &(struct buf){ .data = &(uint8_t){ 0 }, .size = 1 });
	return name_similar(pass, &similar);
}

struct strategy deltas_sender_strategy(const struct older_source *source)
{
	return (struct strategy){ (void *)source, .send = send_deltas };
}
