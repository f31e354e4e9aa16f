#include <assert.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <zstd_errors.h>

#include "docex/descent/literals.h"
#include "docex/descent/search.h"
#include "docex/descent/wire.h"

enum {
	CHUNK_BYTES = 128 << 10,
	MOST_STRETCHES = 1 << 20,
	MOST_MATCHES = 16 * MOST_BLOCKS, /* far more than an honest sender leaves waiting */
};

struct writing_tools {
	struct buf context;
	ZSTD_DCtx *zstd;
	uint8_t literals[CHUNK_BYTES];
	/* Short pieces gather here, within one message, so that few writes are made. */
	uint8_t pending[CHUNK_BYTES];
	size_t pending_bytes;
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

	bool in_literals; /* the batch's probes are over */
	struct segment segment;
	size_t next_literal;
	uint64_t written_bytes;
	struct writing_tools *tools; /* NULL until the first content */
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
	                 !vec_push(&receiver->stretches, (struct span){ 0, text_bytes(source) })))
		descent_receiver_free(&receiver);
	return receiver;
}

static void tools_free(struct writing_tools **tools)
{
	if (!*tools)
		return;
	buf_free(&(*tools)->context);
	ZSTD_freeDCtx((*tools)->zstd);
	dr_free(tools);
}

static dr_status take_up_tools(struct descent_receiver *receiver)
{
	if (receiver->tools)
		return DR_OK;
	receiver->tools = calloc(1, sizeof(*receiver->tools));
	if (!receiver->tools || !(receiver->tools->zstd = ZSTD_createDCtx()))
		return DR_NO_MEMORY;
	ZSTD_DCtx_setParameter(receiver->tools->zstd, ZSTD_d_windowLogMax, WINDOW_LOG);
	return DR_OK;
}

void descent_receiver_inherit(struct descent_receiver *receiver, struct descent_receiver **finished)
{
	if (*finished && !receiver->tools) {
		receiver->tools = (*finished)->tools;
		(*finished)->tools = NULL;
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
	segment_free(&(*receiver)->segment);
	tools_free(&(*receiver)->tools);
	dr_free(receiver);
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
	dr_status status = search_list_matches(&receiver->plan, receiver->sources.items, &found);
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
	return status == DR_OK ? plan_apply_findings(&receiver->plan) : status;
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

	struct search_input input = {
		.rolling = &receiver->rolling,
		.source = receiver->source,
		.memo = &receiver->memo,
		.bases = receiver->target->bases,
		.reach = receiver->target->reach,
		.is_sequel = receiver->target->is_sequel,
		.total_bytes = MAX(receiver->target->total_bytes, text_bytes(plan->target)),
		.matches = &receiver->matches,
		.stretches = &receiver->stretches,
	};
	status = search_blocks(&input, plan, receiver->sources.items);
	if (status != DR_OK)
		return status;
	receiver->verdict_due = true;
	buf_put_varint(answer, bits_needed(unmatched_bytes(receiver)));
	return findings_put(plan, answer);
}

/* Reads a part of the target that is wholly matched. */
static dr_status read_matched(const struct descent_receiver *receiver, struct span span,
                              uint8_t *data)
{
	dr_status status = DR_OK;
	while (status == DR_OK && span.start < span.end) {
		const struct match *match = matches_find(&receiver->matches, span.start);
		assert(match);
		uint64_t start = match->source + (span.start - match->target.start);
		uint64_t bytes = MIN(span.end, match->target.end) - span.start;
		status = text_read(receiver->source, (struct span){ start, start + bytes }, data);
		span.start += bytes;
		data += bytes;
	}
	return status;
}

static dr_status write_pending(struct descent_receiver *receiver)
{
	struct writing_tools *tools = receiver->tools;
	size_t bytes = tools->pending_bytes;
	tools->pending_bytes = 0;
	return bytes ? receiver->target->write(receiver->target->context, tools->pending, bytes)
	             : DR_OK;
}

/* Sets `*room` to where the next bytes of the target go. They are at most a chunk. */
static dr_status extend_pending(struct descent_receiver *receiver, size_t bytes, uint8_t **room)
{
	struct writing_tools *tools = receiver->tools;
	dr_status status =
		tools->pending_bytes + bytes > CHUNK_BYTES ? write_pending(receiver) : DR_OK;
	*room = tools->pending + tools->pending_bytes;
	tools->pending_bytes += bytes;
	receiver->written_bytes += bytes;
	return status;
}

static dr_status write_literals(struct descent_receiver *receiver, const uint8_t *data,
                                size_t bytes)
{
	if (bytes == CHUNK_BYTES && !receiver->tools->pending_bytes) {
		receiver->written_bytes += bytes;
		return receiver->target->write(receiver->target->context, data, bytes);
	}
	uint8_t *room;
	dr_status status = extend_pending(receiver, bytes, &room);
	memcpy(room, data, bytes);
	return status;
}

static dr_status offer_copy(struct descent_receiver *receiver, uint64_t end, uint64_t *bytes)
{
	const struct match *match = matches_find(&receiver->matches, receiver->written_bytes);
	assert(match);
	uint64_t start = match->source + (receiver->written_bytes - match->target.start);
	size_t document = text_document_at(receiver->source, start);
	struct span whole = text_document_span(receiver->source, document);
	*bytes = MIN(MIN(end, match->target.end) - receiver->written_bytes, whole.end - start);
	dr_status status = write_pending(receiver);
	if (status == DR_OK)
		status = receiver->target->copy(receiver->target->context, document,
		                                start - whole.start, bytes);
	receiver->written_bytes += *bytes;
	return status;
}

static dr_status write_matched_until(struct descent_receiver *receiver, uint64_t end)
{
	dr_status status = DR_OK;
	receiver->stats.matched_bytes += end - MIN(end, receiver->written_bytes);
	while (status == DR_OK && receiver->written_bytes < end) {
		uint64_t start = receiver->written_bytes;
		uint64_t bytes = 0;
		if (receiver->target->copy && end - start >= CHUNK_BYTES)
			status = offer_copy(receiver, end, &bytes);
		if (status != DR_OK || bytes)
			continue;
		bytes = MIN(end - start, (uint64_t)CHUNK_BYTES);
		uint8_t *room;
		status = extend_pending(receiver, bytes, &room);
		if (status == DR_OK)
			status =
				read_matched(receiver, (struct span){ start, start + bytes }, room);
	}
	return status;
}

static dr_status load_context(struct descent_receiver *receiver)
{
	dr_status status = DR_OK;
	receiver->tools->context.size = 0;
	for (size_t i = 0; status == DR_OK && i < receiver->segment.context.count; i++) {
		struct span span = receiver->segment.context.items[i];
		uint8_t *room = buf_extend(&receiver->tools->context, span_bytes(span));
		status = room ? read_matched(receiver, span, room) : DR_NO_MEMORY;
	}
	if (status == DR_OK &&
	    ZSTD_isError(ZSTD_DCtx_refPrefix(receiver->tools->zstd, receiver->tools->context.data,
	                                     receiver->tools->context.size)))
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

	status = write_matched_until(receiver, plan->batch.end);
	matches_drop_before(&receiver->matches, plan->batch.end);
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
	segment_rewind(&receiver->segment, &receiver->plan, context_log);
	dr_status status = cursor_finish(in);
	if (status == DR_OK)
		status = take_up_tools(receiver);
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
		status = write_matched_until(receiver, gap.start);
		size_t part = MIN(bytes, gap.end - receiver->written_bytes);
		if (status == DR_OK)
			status = write_literals(receiver, data, part);
		receiver->next_literal += receiver->written_bytes == gap.end;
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
		ZSTD_outBuffer output = { receiver->tools->literals, CHUNK_BYTES, 0 };
		size_t pending = ZSTD_decompressStream(receiver->tools->zstd, &output, &input);
		if (ZSTD_isError(pending))
			return ZSTD_getErrorCode(pending) == ZSTD_error_memory_allocation
			               ? DR_NO_MEMORY
			               : DR_MALFORMED;
		dr_status status = place_literals(receiver, receiver->tools->literals, output.pos);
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
	if (tag != TAG_LITERALS && tag != TAG_PROBES_END)
		return take_probe(receiver, tag, in, answer);
	status = tag == TAG_LITERALS ? take_literals(receiver, in) : take_probes_end(receiver, in);
	return status == DR_OK ? write_pending(receiver) : status;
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
	dr_status status = receiver->in_literals ? DR_MALFORMED : DR_OK;
	if (status == DR_OK && receiver->verdict_due)
		status = take_verdict(receiver, in);
	uint64_t offset = cursor_varint(in);
	if (status != DR_OK || cursor_finish(in) != DR_OK)
		return status == DR_OK ? DR_MALFORMED : status;
	*later = receiver_new(source, receiver->target, &receiver->rolling);
	if (!*later)
		return DR_NO_MEMORY;
	(*later)->written_bytes = offset;

	DR_AUTO(vec_free) struct matches matches = receiver->matches;
	DR_AUTO(vec_free) struct spans stretches = receiver->stretches;
	receiver->matches = (struct matches){ 0 };
	receiver->stretches = (struct spans){ 0 };
	status = plan_split(&receiver->plan, offset, &(*later)->plan);
	if (status == DR_OK)
		status = take_share(receiver, &matches, &stretches);
	return status == DR_OK ? take_share(*later, &matches, &stretches) : status;
}
