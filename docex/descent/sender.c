#include <stdlib.h>

#include "docex/descent/effort.h"
#include "docex/descent/policy.h"
#include "docex/descent/wire.h"

struct descent_sender {
	struct descent_settings settings;
	struct descent_plan plan;
	struct rolling rolling;
	struct window window;
	struct descent_stats stats;

	/* The verdict on the last answer opens the next message. */
	struct buf verdict;

	bool in_literals; /* the batch's probes are over */
	struct segment segment;
	struct literal_encoder encoder;
	struct effort effort;
};

struct descent_sender *descent_sender_new(const struct text *target,
                                          const struct descent_settings *settings)
{
	struct descent_sender *sender = calloc(1, sizeof(*sender));
	if (!sender)
		return NULL;
	sender->settings = *settings;
	sender->window.text = target;
	rolling_init(&sender->rolling, settings->seed);
	if (plan_init(&sender->plan, target) != DR_OK)
		descent_sender_free(&sender);
	return sender;
}

void descent_sender_free(struct descent_sender **sender)
{
	if (!*sender)
		return;
	plan_free(&(*sender)->plan);
	window_free(&(*sender)->window);
	buf_free(&(*sender)->verdict);
	segment_free(&(*sender)->segment);
	literal_encoder_free(&(*sender)->encoder);
	dr_free(sender);
}

struct descent_stats descent_sender_stats(const struct descent_sender *sender)
{
	return sender->stats;
}

static void open_message(struct descent_sender *sender, unsigned tag, struct buf *out)
{
	buf_put_byte(out, (uint8_t)tag);
	buf_put(out, sender->verdict.data, sender->verdict.size);
	sender->verdict.size = 0;
}

static dr_status write_probe(struct descent_sender *sender, const struct probe *probe,
                             struct buf *out)
{
	struct descent_plan *plan = &sender->plan;
	dr_status status = plan_lay_out(plan, probe);
	for (size_t i = 0; status == DR_OK && i < plan->blocks.count; i++) {
		struct block *block = &plan->blocks.items[i];
		status = rolling_hash_span(&sender->rolling, &sender->window, block->span,
		                           &block->hash);
	}
	sender->stats.probed_blocks += plan->blocks.count;
	open_message(sender, probe_tag(probe), out);
	probe_put(probe, out);
	hashes_put(plan, out);
	return status;
}

dr_status descent_sender_take_answer(struct descent_sender *sender, struct cursor *in)
{
	struct descent_plan *plan = &sender->plan;
	DR_AUTO(vec_free) struct indices failed_checks = { 0 };
	unsigned source_bits = (unsigned)cursor_bounded(in, 63);
	dr_status status = findings_get(plan, in, &failed_checks);
	if (status == DR_OK)
		status = cursor_finish(in);
	if (status != DR_OK)
		return status;

	/* Even with all of the source matched, a hole may be found again nearby. */
	sender->settings.source_bytes = bits_low(UINT64_MAX, source_bits) | 1;
	sender->stats.false_matches += failed_checks.count;
	bits_put_subset(&sender->verdict, &failed_checks, checks_count(plan));
	checks_reject(plan, &failed_checks);
	status = plan_apply_findings(plan);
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

	unsigned context_log =
		effort_is_wasted(link, sender->stats.literal_bytes) ? 0 : policy_context_log(plan);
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
		int level = effort_begin(&sender->effort, segment, link);
		if (effort_is_wasted(link, sender->stats.literal_bytes))
			level = ZSTD_minCLevel();
		status = literal_encoder_start(encoder, segment, sender->plan.target, level);
	}
	open_message(sender, TAG_LITERALS, out);
	if (status == DR_OK)
		status = literal_encoder_step(encoder, segment, sender->plan.target, out);
	if (status != DR_OK || encoder->left_bytes)
		return status;
	effort_end(&sender->effort, link);
	return next_segment(sender);
}

dr_status descent_sender_next(struct descent_sender *sender, const struct descent_link *link,
                              struct buf *out, enum descent_step *step)
{
	struct probe probe;
	dr_status status = DR_OK;
	*step = DESCENT_SEND;
	if (plan_finished(&sender->plan)) {
		*step = DESCENT_FINISHED;
	} else if (sender->in_literals) {
		status = write_literals(sender, link, out);
	} else if (policy_probe(&sender->plan, &sender->settings, link, &probe)) {
		*step = DESCENT_ASK;
		status = write_probe(sender, &probe, out);
	} else {
		status = write_probes_end(sender, link, out);
	}
	return status == DR_OK ? buf_status(out) : status;
}
