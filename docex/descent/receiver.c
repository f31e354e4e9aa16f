#include <stdlib.h>
#include <sys/param.h>
#include <zstd_errors.h>

#include "docex/descent/literals.h"
#include "docex/descent/output.h"
#include "docex/descent/search.h"
#include "docex/descent/syndromes/alignment.h"
#include "docex/descent/syndromes/repair.h"
#include "docex/descent/wire.h"

enum {
	MOST_STRETCHES = 1 << 20,
	MOST_MATCHES = 16 * MOST_BLOCKS, /* far more than an honest sender leaves waiting */
};

struct literal_decoder {
	struct buf context;
	ZSTD_DCtx *zstd;
	uint8_t literals[OUTPUT_CHUNK_BYTES];
};

struct descent_receiver {
	const struct text *source;
	const struct descent_target *target;
	struct descent_plan plan;
	struct rolling rolling;
	struct memo memo;
	struct descent_stats stats;

	struct matches matches;
	struct spans stretches; /* of the source, that no match has used */
	VEC(uint64_t) sources;  /* of the last probe's blocks */
	bool verdict_due;
	struct repairer repairer;

	bool in_literals; /* the batch's probes are over */
	struct segment segment;
	size_t next_literal;
	struct descent_output output;
	struct literal_decoder *decoder; /* NULL until the first content */
};

/* Still without a plan. */
static struct descent_receiver *receiver_new(const struct text *source,
                                             const struct descent_target *target,
                                             const struct rolling *rolling)
{
	struct descent_receiver *receiver = calloc(1, sizeof(*receiver));
	if (!receiver)
		return NULL;
	receiver->source = source;
	receiver->target = target;
	receiver->output =
		(struct descent_output){ .source = source,
		                         .target = target,
		                         .matches = &receiver->matches,
		                         .corrections = &receiver->repairer.corrections };
	receiver->rolling = *rolling;
	receiver->plan.target = target->layout;
	if (memo_init(&receiver->memo, &receiver->rolling, source) != DR_OK)
		descent_receiver_free(&receiver);
	return receiver;
}

struct descent_receiver *descent_receiver_new(const struct text *source,
                                              const struct descent_target *target, uint64_t seed)
{
	struct rolling rolling;
	rolling_init(&rolling, seed, target->values);
	struct descent_receiver *receiver = receiver_new(source, target, &rolling);
	if (receiver && (plan_init(&receiver->plan, target->layout) != DR_OK ||
	                 !vec_push(&receiver->stretches, text_span(source))))
		descent_receiver_free(&receiver);
	return receiver;
}

static void decoder_free(struct literal_decoder **decoder)
{
	if (!*decoder)
		return;
	buf_free(&(*decoder)->context);
	ZSTD_freeDCtx((*decoder)->zstd);
	dr_free(decoder);
}

static dr_status make_decoder(struct descent_receiver *receiver)
{
	if (receiver->decoder)
		return DR_OK;
	receiver->decoder = calloc(1, sizeof(*receiver->decoder));
	if (!receiver->decoder || !(receiver->decoder->zstd = ZSTD_createDCtx()))
		return DR_NO_MEMORY;
	ZSTD_DCtx_setParameter(receiver->decoder->zstd, ZSTD_d_windowLogMax, WINDOW_LOG);
	return DR_OK;
}

void descent_receiver_inherit(struct descent_receiver *receiver, struct descent_receiver **finished)
{
	if (*finished && !receiver->decoder) {
		receiver->decoder = (*finished)->decoder;
		(*finished)->decoder = NULL;
		receiver->output.pending = (*finished)->output.pending;
		(*finished)->output.pending = (struct buf){ 0 };
	}
	descent_receiver_free(finished);
}

void descent_receiver_free(struct descent_receiver **receiver)
{
	if (!*receiver)
		return;
	plan_free(&(*receiver)->plan);
	memo_free(&(*receiver)->memo);
	vec_free(&(*receiver)->matches);
	vec_free(&(*receiver)->stretches);
	vec_free(&(*receiver)->sources);
	repairer_free(&(*receiver)->repairer);
	segment_free(&(*receiver)->segment);
	buf_free(&(*receiver)->output.pending);
	decoder_free(&(*receiver)->decoder);
	dr_free(receiver);
}

dr_status descent_receiver_omit_zeros(struct descent_receiver *receiver, const struct spans *zeros,
                                      const struct spans *source_zeros)
{
	receiver->stretches.count = 0;
	for (size_t i = 0; i <= source_zeros->count; i++)
		if (!vec_push(&receiver->stretches,
		              spans_gap_before(source_zeros, i, text_bytes(receiver->source))))
			return DR_NO_MEMORY;
	return plan_omit(&receiver->plan, zeros);
}

dr_status descent_receiver_prepare(struct descent_receiver *receiver)
{
	const struct descent_target *target = receiver->target;
	DR_AUTO(window_free) struct window window = { .text = receiver->source };
	dr_status status = DR_OK;
	for (size_t i = 0; status == DR_OK && target->bases && i < target->layout->document_count;
	     i++) {
		if (target->bases[i] == DESCENT_NO_BASIS)
			continue;

		/* No more than the sender reads, or it would wait for us. */
		struct span basis = text_document_span(receiver->source, target->bases[i]);
		basis.end = MIN(basis.end,
		                basis.start + span_bytes(text_document_span(target->layout, i)));
		uint64_t hash;
		if (span_bytes(basis) >= DESCENT_LARGE_BYTES)
			status = memo_hash_span(&receiver->memo, &window, basis, &hash);
	}
	return status;
}

bool descent_receiver_finished(const struct descent_receiver *receiver)
{
	return plan_finished(&receiver->plan);
}

struct descent_stats descent_receiver_stats(const struct descent_receiver *receiver)
{
	return receiver->stats;
}

static dr_status keep_matches(struct descent_receiver *receiver)
{
	DR_AUTO(vec_free) struct matches found = { 0 };
	DR_AUTO(vec_free) struct spans before = receiver->stretches;
	receiver->stretches = (struct spans){ 0 };
	dr_status status =
		search_list_matches(&receiver->plan, receiver->sources.items, true, &found);
	if (status == DR_OK)
		status = matches_merge(&receiver->matches, &found);

	/* Every edit leaves a stretch behind for good. Forget the short ones if they pile up. */
	for (uint64_t least_bytes = 1U << LEAST_BLOCK_LOG; status == DR_OK; least_bytes *= 4) {
		status = matches_subtract(&before, &found, least_bytes, &receiver->stretches);
		if (receiver->stretches.count <= MOST_STRETCHES)
			break;
	}
	return receiver->matches.count > MOST_MATCHES ? DR_MALFORMED : status;
}

static dr_status take_verdict(struct descent_receiver *receiver, struct cursor *in)
{
	DR_AUTO(vec_free) struct indices failed_checks = { 0 };
	dr_status status = bits_get_subset(in, checks_count(&receiver->plan), &failed_checks);
	if (status != DR_OK)
		return status;

	receiver->verdict_due = false;
	receiver->stats.false_matches += failed_checks.count;
	checks_reject(&receiver->plan, &failed_checks);
	status = keep_matches(receiver);
	if (status != DR_OK)
		return status;
	return receiver->repairer.leaves.round_count
	               ? repairer_apply_findings(&receiver->repairer, &receiver->plan)
	               : plan_apply_findings(&receiver->plan);
}

/* What will be left to search if the findings stand. */
static uint64_t unmatched_bytes(const struct descent_receiver *receiver)
{
	uint64_t bytes = 0;
	for (size_t i = 0; i < receiver->stretches.count; i++)
		bytes += span_bytes(receiver->stretches.items[i]);
	uint64_t found_bytes = 0;
	for (size_t i = 0; i < receiver->plan.blocks.count; i++)
		if (receiver->plan.blocks.items[i].finding != MISSING)
			found_bytes += span_bytes(receiver->plan.blocks.items[i].span);

	/* Blocks may have been found twice over, or in matched text. */
	return MAX(bytes - MIN(bytes, found_bytes),
	           MIN(text_bytes(receiver->source),
	               plan_missing_bytes(&receiver->plan) - found_bytes));
}

static struct search_input search_input_of(struct descent_receiver *receiver)
{
	return (struct search_input){
		.rolling = &receiver->rolling,
		.source = receiver->source,
		.memo = &receiver->memo,
		.bases = receiver->target->bases,
		.reach = receiver->target->reach,
		.is_sequel = receiver->target->is_sequel,
		.total_bytes =
			MAX(receiver->target->total_bytes, text_bytes(receiver->plan.target)),
		.matches = &receiver->matches,
		.stretches = &receiver->stretches,
	};
}

static dr_status put_answer(struct descent_receiver *receiver, struct buf *answer)
{
	receiver->verdict_due = true;
	buf_put_varint(answer, bits_needed(unmatched_bytes(receiver)));
	return findings_put(&receiver->plan, answer);
}

static dr_status take_probe(struct descent_receiver *receiver, unsigned tag, struct cursor *in,
                            struct buf *answer)
{
	struct descent_plan *plan = &receiver->plan;
	struct probe probe = probe_get(tag, in);
	dr_status status = cursor_failed(in) ? DR_MALFORMED : plan_lay_out(plan, &probe);
	if (status != DR_OK)
		return status;
	hashes_get(plan, &receiver->rolling, in);
	status = cursor_finish(in);
	if (status != DR_OK)
		return status;
	if (!vec_reserve(&receiver->sources, plan->blocks.count))
		return DR_NO_MEMORY;

	const struct search_input input = search_input_of(receiver);
	status = search_blocks(&input, plan, receiver->sources.items);
	if (status == DR_OK)
		status = put_answer(receiver, answer);
	if (status != DR_OK || !receiver->target->has_syndromes)
		return status;
	alignments_judge(&input, plan, receiver->sources.items);
	alignments_put(plan, answer);
	receiver->repairer.claims.count = 0;
	status = search_list_matches(plan, receiver->sources.items, false,
	                             &receiver->repairer.claims);
	return status == DR_OK ? buf_status(answer) : status;
}

static dr_status take_syndromes(struct descent_receiver *receiver, struct cursor *in,
                                struct buf *answer)
{
	struct descent_plan *plan = &receiver->plan;
	const struct search_input input = search_input_of(receiver);
	dr_status status = repairer_take_round(&receiver->repairer, plan, in);
	if (status == DR_OK && !vec_reserve(&receiver->sources, plan->blocks.count))
		status = DR_NO_MEMORY;
	if (status == DR_OK)
		status =
			repairer_search(&receiver->repairer, &input, plan, receiver->sources.items);
	if (status == DR_OK)
		status = put_answer(receiver, answer);
	if (status == DR_OK)
		leaves_put_errors(&receiver->repairer.leaves, plan, answer);
	return status == DR_OK ? buf_status(answer) : status;
}

static dr_status load_context(struct descent_receiver *receiver)
{
	dr_status status = DR_OK;
	receiver->decoder->context.size = 0;
	for (size_t i = 0; status == DR_OK && i < receiver->segment.context.count; i++) {
		struct span span = receiver->segment.context.items[i];
		uint8_t *room = buf_extend(&receiver->decoder->context, span_bytes(span));
		status = room ? output_read_known(&receiver->output, span, room) : DR_NO_MEMORY;
	}
	if (status == DR_OK && ZSTD_isError(ZSTD_DCtx_refPrefix(receiver->decoder->zstd,
	                                                        receiver->decoder->context.data,
	                                                        receiver->decoder->context.size)))
		status = DR_NO_MEMORY;
	return status;
}

/* Moves on to the next segment, or after the last one, to the next batch. */
static dr_status next_segment(struct descent_receiver *receiver)
{
	struct descent_plan *plan = &receiver->plan;
	dr_status status = segment_next(&receiver->segment, plan);
	if (status != DR_OK)
		return status;
	receiver->next_literal = 0;
	receiver->in_literals = receiver->segment.literal_bytes > 0;
	if (receiver->in_literals)
		return load_context(receiver);

	status = output_write_known_until(&receiver->output, plan->batch.end);
	matches_drop_before(&receiver->matches, plan->batch.end);
	receiver->repairer.corrections.count = 0;
	plan_next_batch(plan);
	return status;
}

/* A match may run across the ends of documents, in the target and in the source. */
static dr_status name_documents(const struct descent_receiver *receiver, struct match match)
{
	const struct descent_target *target = receiver->target;
	dr_status status = DR_OK;
	while (status == DR_OK && match.target.start < match.target.end) {
		size_t document = text_document_at(target->layout, match.target.start);
		size_t source_document = text_document_at(receiver->source, match.source);
		uint64_t bytes = MIN(target->layout->ends[document] - match.target.start,
		                     receiver->source->ends[source_document] - match.source);
		status = target->draws_on(target->context, document, source_document, bytes);
		match.target.start += bytes;
		match.source += bytes;
	}
	return status;
}

static dr_status name_sources(const struct descent_receiver *receiver)
{
	const struct descent_target *target = receiver->target;
	const struct text *layout = target->layout;
	uint64_t end = receiver->plan.batch.end;
	dr_status status = DR_OK;
	if (!target->draws_on)
		return DR_OK;
	for (size_t i = 0; status == DR_OK && i < receiver->matches.count; i++)
		status = name_documents(receiver, receiver->matches.items[i]);
	target->searched(target->context, end < text_bytes(layout) ? text_document_at(layout, end)
	                                                           : layout->document_count);
	return status;
}

static dr_status take_probes_end(struct descent_receiver *receiver, struct cursor *in)
{
	unsigned context_log = (unsigned)cursor_bounded(in, MOST_CONTEXT_LOG);
	receiver->stats.matched_bytes +=
		span_bytes(receiver->plan.batch) - plan_missing_bytes(&receiver->plan);
	segment_rewind(&receiver->segment, &receiver->plan, context_log);
	dr_status status = cursor_finish(in);
	if (status == DR_OK)
		status = make_decoder(receiver);
	if (status == DR_OK)
		status = name_sources(receiver);
	return status == DR_OK ? next_segment(receiver) : status;
}

/* Writes literals into their gaps, and the matched text before each. */
static dr_status place_literals(struct descent_receiver *receiver, const uint8_t *data,
                                size_t bytes)
{
	const struct spans *literals = &receiver->segment.literals;
	dr_status status = DR_OK;
	receiver->stats.literal_bytes += bytes;
	while (status == DR_OK && bytes) {
		if (receiver->next_literal == literals->count)
			return DR_MALFORMED;
		struct span gap = literals->items[receiver->next_literal];
		status = output_write_known_until(&receiver->output, gap.start);
		size_t part = MIN(bytes, gap.end - receiver->output.position);
		if (status == DR_OK)
			status = output_write_literals(&receiver->output, data, part);
		receiver->next_literal += receiver->output.position == gap.end;
		data += part;
		bytes -= part;
	}
	return status;
}

static dr_status take_literals(struct descent_receiver *receiver, struct cursor *in)
{
	ZSTD_inBuffer input = { .size = cursor_left(in) };
	input.src = cursor_take(in, input.size);
	for (;;) {
		ZSTD_outBuffer output = { receiver->decoder->literals, OUTPUT_CHUNK_BYTES, 0 };
		size_t pending = ZSTD_decompressStream(receiver->decoder->zstd, &output, &input);
		if (ZSTD_isError(pending))
			return ZSTD_getErrorCode(pending) == ZSTD_error_memory_allocation
			               ? DR_NO_MEMORY
			               : DR_MALFORMED;
		dr_status status =
			place_literals(receiver, receiver->decoder->literals, output.pos);
		if (status != DR_OK)
			return status;

		if (!pending) {
			bool exact = input.pos == input.size &&
			             receiver->next_literal == receiver->segment.literals.count;
			return exact ? next_segment(receiver) : DR_MALFORMED;
		}
		if (input.pos == input.size && output.pos < output.size)
			return DR_OK;
	}
}

dr_status descent_receiver_take(struct descent_receiver *receiver, struct cursor *in,
                                struct buf *answer)
{
	unsigned tag = cursor_byte(in);
	if (cursor_failed(in) || plan_finished(&receiver->plan) ||
	    receiver->in_literals != (tag == TAG_LITERALS))
		return DR_MALFORMED;

	dr_status status = receiver->verdict_due ? take_verdict(receiver, in) : DR_OK;
	if (status != DR_OK)
		return status;
	if (tag == TAG_SYNDROMES && receiver->target->has_syndromes)
		return take_syndromes(receiver, in, answer);
	repairer_end_rounds(&receiver->repairer);
	if (tag != TAG_LITERALS && tag != TAG_PROBES_END)
		return take_probe(receiver, tag, in, answer);
	status = tag == TAG_LITERALS ? take_literals(receiver, in) : take_probes_end(receiver, in);
	return status == DR_OK ? output_flush(&receiver->output) : status;
}

bool descent_message_is_probe(const struct cursor *message)
{
	return cursor_left(message) && *message->next > TAG_PROBES_END;
}

/* Keeps what lies where this part of the target is expected. */
static dr_status take_share(struct descent_receiver *part, const struct matches *matches,
                            const struct spans *stretches)
{
	dr_status status = matches_around(matches, part->plan.batch, &part->matches);
	struct search_input input = { .source = part->source,
		                      .bases = part->target->bases,
		                      .matches = &part->matches };
	struct span range = search_neighbourhood(&input, &part->plan);
	for (size_t i = 0; status == DR_OK && i < stretches->count; i++) {
		struct span stretch = { MAX(stretches->items[i].start, range.start),
			                MIN(stretches->items[i].end, range.end) };
		if (stretch.start < stretch.end && !vec_push(&part->stretches, stretch))
			status = DR_NO_MEMORY;
	}
	return status;
}

dr_status descent_receiver_split(struct descent_receiver *receiver, struct cursor *in,
                                 const struct text *source, struct descent_receiver **later)
{
	bool may_split = !receiver->in_literals && !receiver->repairer.leaves.round_count;
	dr_status status = may_split ? DR_OK : DR_MALFORMED;
	if (status == DR_OK && receiver->verdict_due)
		status = take_verdict(receiver, in);
	uint64_t offset = cursor_varint(in);
	if (status != DR_OK || cursor_finish(in) != DR_OK)
		return status == DR_OK ? DR_MALFORMED : status;
	*later = receiver_new(source, receiver->target, &receiver->rolling);
	if (!*later)
		return DR_NO_MEMORY;
	(*later)->output.position = offset;

	DR_AUTO(vec_free) struct matches matches = receiver->matches;
	DR_AUTO(vec_free) struct spans stretches = receiver->stretches;
	receiver->matches = (struct matches){ 0 };
	receiver->stretches = (struct spans){ 0 };
	status = plan_split(&receiver->plan, offset, &(*later)->plan);
	if (status == DR_OK)
		status = corrections_add(&(*later)->repairer.corrections,
		                         &receiver->repairer.corrections, (*later)->plan.batch);
	receiver->repairer.corrections.count -= (*later)->repairer.corrections.count;
	if (status == DR_OK)
		status = take_share(receiver, &matches, &stretches);
	return status == DR_OK ? take_share(*later, &matches, &stretches) : status;
}
