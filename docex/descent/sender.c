#include <stdlib.h>

#include "docex/descent/cost.h"
#include "docex/descent/policy.h"
#include "docex/descent/syndromes/alignment.h"
#include "docex/descent/wire.h"

enum {
	/* Text that shrinks to almost nothing, as holes do, goes in fewer messages. */
	LEAST_MESSAGE_BYTES = 1 << 10,
	MOST_INPUT_BYTES = 4 << 20,
};

struct descent_sender {
	struct policy policy;
	struct descent_plan plan;
	struct rolling rolling;
	struct window window;
	struct descent_stats stats;

	/* The verdict on the last answer opens the next message. */
	struct buf verdict;
	struct stepper stepper;

	bool in_literals; /* the batch's probes are over */
	struct segment segment;
	struct literal_encoder encoder;
	int level;
	uint64_t input_bytes, output_bytes; /* of compression, in the latest message */
};

struct descent_sender *descent_sender_new(const struct text *target,
                                          const struct descent_settings *settings)
{
	struct descent_sender *sender = calloc(1, sizeof(*sender));
	if (!sender)
		return NULL;
	sender->policy = policy_for(settings);
	sender->window.text = target;
	rolling_init(&sender->rolling, settings->seed, settings->values);
	if (plan_init(&sender->plan, target) != DR_OK)
		descent_sender_free(&sender);
	return sender;
}

dr_status descent_sender_omit_zeros(struct descent_sender *sender, const struct spans *zeros)
{
	return plan_omit(&sender->plan, zeros);
}

void descent_sender_free(struct descent_sender **sender)
{
	if (!*sender)
		return;
	plan_free(&(*sender)->plan);
	window_free(&(*sender)->window);
	buf_free(&(*sender)->verdict);
	stepper_free(&(*sender)->stepper);
	segment_free(&(*sender)->segment);
	literal_encoder_free(&(*sender)->encoder);
	dr_free(sender);
}

struct descent_stats descent_sender_stats(const struct descent_sender *sender)
{
	return sender->stats;
}

void descent_sender_record(const struct descent_sender *sender, uint64_t taken_us,
                           struct compression_record *record)
{
	if (sender->input_bytes)
		compression_record_add(record, sender->level, sender->input_bytes,
		                       sender->output_bytes, taken_us);
}

uint64_t descent_sender_sent_until(const struct descent_sender *sender)
{
	const struct literal_encoder *encoder = &sender->encoder;
	if (!sender->in_literals || !encoder->left_bytes)
		return sender->in_literals ? sender->segment.literals.items[0].start
		                           : sender->plan.batch.start;
	return sender->segment.literals.items[encoder->next_span].start + encoder->span_done_bytes;
}

uint64_t descent_sender_split_offset(const struct descent_sender *sender,
                                     const struct descent_link *link, uint64_t least_bytes)
{
	return sender->in_literals || sender->stepper.leaves.round_count
	               ? 0
	               : policy_split_offset(&sender->policy, &sender->plan, link, least_bytes);
}

dr_status descent_sender_split(struct descent_sender *sender, uint64_t offset,
                               const struct text *target, struct buf *out,
                               struct descent_sender **later)
{
	*later = calloc(1, sizeof(**later));
	if (!*later)
		return DR_NO_MEMORY;
	(*later)->rolling = sender->rolling;
	(*later)->plan.target = (*later)->window.text = target;
	buf_put(out, sender->verdict.data, sender->verdict.size);
	buf_put_varint(out, offset);
	sender->verdict.size = 0;
	dr_status status = plan_split(&sender->plan, offset, &(*later)->plan);
	(*later)->policy = sender->policy;
	return status;
}

void descent_sender_inherit(struct descent_sender *sender, struct descent_sender **finished)
{
	literal_encoder_free(&sender->encoder);
	sender->encoder = (*finished)->encoder;
	(*finished)->encoder = (struct literal_encoder){ 0 };
	descent_sender_free(finished);
}

static void open_message(struct descent_sender *sender, unsigned tag, struct buf *out)
{
	buf_put_byte(out, (uint8_t)tag);
	buf_put(out, sender->verdict.data, sender->verdict.size);
	sender->verdict.size = 0;
}

static dr_status hash_blocks(struct descent_sender *sender, const struct hole *hole)
{
	sender->window.expected = plan_solid_span(&sender->plan, hole);
	dr_status status = DR_OK;
	for (size_t i = hole->first_block; status == DR_OK && i < hole->end_block; i++) {
		struct block *block = &sender->plan.blocks.items[i];
		status = rolling_hash_span(&sender->rolling, &sender->window, block->span,
		                           &block->hash);
	}
	return status;
}

static dr_status write_probe(struct descent_sender *sender, const struct probe *probe,
                             struct buf *out)
{
	struct descent_plan *plan = &sender->plan;
	dr_status status = plan_lay_out(plan, probe);
	for (size_t i = 0; status == DR_OK && i < plan->holes.count; i++)
		status = hash_blocks(sender, &plan->holes.items[i]);
	sender->stats.probed_blocks += plan->blocks.count;
	open_message(sender, probe_tag(probe), out);
	probe_put(probe, out);
	hashes_put(plan, out);
	return status;
}

static dr_status apply_repairs(struct descent_sender *sender)
{
	dr_status status = stepper_apply_findings(&sender->stepper, &sender->plan);
	policy_note_repairs(&sender->policy, &sender->plan, &sender->stepper.leaves);
	return status;
}

static dr_status apply_matches(struct descent_sender *sender)
{
	dr_status status = plan_apply_findings(&sender->plan);
	policy_note_findings(&sender->policy, &sender->plan);
	return status;
}

dr_status descent_sender_take_answer(struct descent_sender *sender, struct cursor *in)
{
	struct descent_plan *plan = &sender->plan;
	DR_AUTO(vec_free) struct indices failed_checks = { 0 };
	unsigned source_bits = (unsigned)cursor_bounded(in, 63);
	const bool was_probe = !sender->stepper.leaves.round_count;
	dr_status status = findings_get(plan, in, &failed_checks);
	if (!was_probe)
		leaves_get_errors(&sender->stepper.leaves, plan, in);
	else if (sender->policy.settings.has_syndromes)
		alignments_get(plan, in);
	if (status == DR_OK)
		status = cursor_finish(in);
	if (status != DR_OK)
		return status;

	/* Even with all of the source matched, a hole may be found again nearby. */
	sender->policy.settings.source_bytes = bits_low(UINT64_MAX, source_bits) | 1;
	sender->stats.false_matches += failed_checks.count;
	bits_put_subset(&sender->verdict, &failed_checks, checks_count(plan));
	checks_reject(plan, &failed_checks);
	status = was_probe ? apply_matches(sender) : apply_repairs(sender);
	return status == DR_OK ? buf_status(&sender->verdict) : status;
}

/* Moves on to the next segment, or after the last one, to the next batch. */
static dr_status next_segment(struct descent_sender *sender)
{
	dr_status status = segment_next(&sender->segment, &sender->plan);
	sender->in_literals = sender->segment.literal_bytes > 0;
	if (status == DR_OK && !sender->in_literals)
		plan_next_batch(&sender->plan);
	return status;
}

static dr_status write_probes_end(struct descent_sender *sender, const struct descent_link *link,
                                  struct buf *out)
{
	const struct descent_plan *plan = &sender->plan;
	uint64_t literal_bytes = plan_missing_bytes(plan);
	sender->stats.literal_bytes += literal_bytes;
	sender->stats.matched_bytes += span_bytes(plan->batch) - literal_bytes;

	unsigned context_log = policy_context_log(&sender->policy, plan, link);
	open_message(sender, TAG_PROBES_END, out);
	buf_put_varint(out, context_log);
	segment_rewind(&sender->segment, plan, context_log);
	return next_segment(sender);
}

static dr_status write_literals(struct descent_sender *sender, const struct descent_link *link,
                                struct buf *out)
{
	struct literal_encoder *encoder = &sender->encoder;
	const struct segment *segment = &sender->segment;
	dr_status status = DR_OK;
	if (!encoder->left_bytes) {
		sender->level = policy_level(&sender->policy, &sender->plan, link, segment);
		status =
			literal_encoder_start(encoder, segment, sender->plan.target, sender->level);
	}
	open_message(sender, TAG_LITERALS, out);
	uint64_t left_bytes = encoder->left_bytes;
	size_t start = out->size;
	while (status == DR_OK && encoder->left_bytes && out->size - start < LEAST_MESSAGE_BYTES &&
	       left_bytes - encoder->left_bytes < MOST_INPUT_BYTES)
		status = literal_encoder_step(encoder, segment, sender->plan.target, out);
	/* The first message also loads the context, so it says little of the speed. */
	sender->input_bytes =
		left_bytes < segment->literal_bytes ? left_bytes - encoder->left_bytes : 0;
	sender->output_bytes = out->size - start;
	if (status != DR_OK || encoder->left_bytes)
		return status;
	return next_segment(sender);
}

/* Leaves are repaired before they are probed again, and what then is left is sent. */
static dr_status write_next_round(struct descent_sender *sender, const struct descent_link *link,
                                  struct buf *out, enum descent_step *step)
{
	struct probe probe;
	bool repairs;
	dr_status status =
		policy_repair(&sender->policy, &sender->plan, link, &sender->stepper, &repairs);
	if (status != DR_OK)
		return status;
	*step = DESCENT_ASK;
	if (repairs) {
		open_message(sender, TAG_SYNDROMES, out);
		return stepper_write_round(&sender->stepper, &sender->plan, out);
	}
	stepper_free(&sender->stepper);
	if (policy_probe(&sender->policy, &sender->plan, link, &probe))
		return write_probe(sender, &probe, out);
	*step = DESCENT_SEND;
	return write_probes_end(sender, link, out);
}

dr_status descent_sender_next(struct descent_sender *sender, const struct descent_link *link,
                              struct buf *out, enum descent_step *step)
{
	sender->input_bytes = 0;
	*step = plan_finished(&sender->plan) ? DESCENT_FINISHED : DESCENT_SEND;
	if (*step == DESCENT_FINISHED)
		return DR_OK;
	dr_status status = sender->in_literals ? write_literals(sender, link, out)
	                                       : write_next_round(sender, link, out, step);
	return status == DR_OK ? buf_status(out) : status;
}
