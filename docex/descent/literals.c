#include "docex/descent/literals.h"

#include <sys/param.h>

enum {
	STEP_BYTES = 128 << 10, /* zstd's own block size */
	/* From here on a level's own tables no longer reach across the input. */
	LONG_MATCH_BYTES = 1 << 20,
	LEAST_LONG_MATCH_LEVEL = 5,
	/* With those, tables of 24 MiB do nearly as well as the high levels' own 80 MiB. */
	LEAST_CAPPED_LEVEL = 9,
	CAPPED_HASH_LOG = 21,
	CAPPED_CHAIN_LOG = 22,
};

void segment_free(struct segment *segment)
{
	vec_free(&segment->literals);
	vec_free(&segment->context);
}

void segment_rewind(struct segment *segment, const struct descent_plan *plan, unsigned context_log)
{
	segment->reach_bytes = context_log ? UINT64_C(1) << context_log : 0;
	segment->next_gap = 0;
	segment->position = plan->batch.start;
	segment->literal_bytes = 0;
}

static bool add_context(struct segment *segment, struct span span)
{
	struct spans *context = &segment->context;
	if (context->count)
		span.start = MAX(span.start, context->items[context->count - 1].end);
	if (span.start >= span.end)
		return true;
	segment->context_bytes += span_bytes(span);
	return vec_push(context, span);
}

dr_status segment_next(struct segment *segment, const struct descent_plan *plan)
{
	const size_t most_bytes = (size_t)1 << SEGMENT_LOG;
	const uint64_t reach = segment->reach_bytes;
	segment->literals.count = segment->context.count = 0;
	segment->literal_bytes = segment->context_bytes = 0;

	while (segment->next_gap < plan->batch_gaps &&
	       segment->literal_bytes + segment->context_bytes < most_bytes) {
		const struct gap *gap = &plan->gaps.items[segment->next_gap];
		uint64_t start = MAX(gap->span.start, segment->position);
		uint64_t room = most_bytes - segment->literal_bytes - segment->context_bytes;
		struct span literal = { start, MIN(gap->span.end, start + room) };
		struct span before = { start - MIN(reach, start - segment->position), start };
		struct span after = { literal.end, literal.end };
		if (literal.end == gap->span.end) {
			bool last = ++segment->next_gap == plan->batch_gaps;
			after.end = MIN(after.start + reach,
			                last ? plan->batch.end : gap[1].span.start);
		}
		if (!add_context(segment, before) || !add_context(segment, after) ||
		    !vec_push(&segment->literals, literal))
			return DR_NO_MEMORY;
		segment->literal_bytes += span_bytes(literal);
		segment->position = literal.end;
	}
	return DR_OK;
}

void literal_encoder_free(struct literal_encoder *encoder)
{
	ZSTD_freeCCtx(encoder->zstd);
	buf_free(&encoder->context);
	buf_free(&encoder->input);
}

static dr_status append_span(struct buf *buf, const struct text *text, struct span span)
{
	uint8_t *room = buf_extend(buf, span_bytes(span));
	return room ? text_read(text, span, room) : DR_NO_MEMORY;
}

dr_status literal_encoder_start(struct literal_encoder *encoder, const struct segment *segment,
                                const struct text *target, int level)
{
	if (!encoder->zstd)
		encoder->zstd = ZSTD_createCCtx();
	dr_status status = encoder->zstd ? DR_OK : DR_NO_MEMORY;
	encoder->context.size = 0;
	for (size_t i = 0; status == DR_OK && i < segment->context.count; i++)
		status = append_span(&encoder->context, target, segment->context.items[i]);
	if (status != DR_OK)
		return status;

	ZSTD_CCtx *zstd = encoder->zstd;
	bool long_matches = level >= LEAST_LONG_MATCH_LEVEL &&
	                    segment->literal_bytes + segment->context_bytes >= LONG_MATCH_BYTES;
	ZSTD_CCtx_reset(zstd, ZSTD_reset_session_and_parameters);
	ZSTD_CCtx_setParameter(zstd, ZSTD_c_compressionLevel, level);
	ZSTD_CCtx_setParameter(zstd, ZSTD_c_contentSizeFlag, 0);
	if (long_matches && level >= LEAST_CAPPED_LEVEL) {
		ZSTD_CCtx_setParameter(zstd, ZSTD_c_hashLog, CAPPED_HASH_LOG);
		ZSTD_CCtx_setParameter(zstd, ZSTD_c_chainLog, CAPPED_CHAIN_LOG);
	}
	if (long_matches || segment->context_bytes)
		ZSTD_CCtx_setParameter(zstd, ZSTD_c_windowLog, WINDOW_LOG);
	if (long_matches)
		ZSTD_CCtx_setParameter(zstd, ZSTD_c_enableLongDistanceMatching, 1);
	ZSTD_CCtx_setPledgedSrcSize(zstd, segment->literal_bytes);
	ZSTD_CCtx_refPrefix(zstd, encoder->context.data, encoder->context.size);

	encoder->next_span = 0;
	encoder->span_done_bytes = 0;
	encoder->left_bytes = segment->literal_bytes;
	return DR_OK;
}

static dr_status gather_input(struct literal_encoder *encoder, const struct segment *segment,
                              const struct text *target)
{
	dr_status status = DR_OK;
	encoder->input.size = 0;
	while (status == DR_OK && encoder->left_bytes && encoder->input.size < STEP_BYTES) {
		struct span span = segment->literals.items[encoder->next_span];
		uint64_t start = span.start + encoder->span_done_bytes;
		uint64_t bytes = MIN(span.end - start, STEP_BYTES - encoder->input.size);
		status =
			append_span(&encoder->input, target, (struct span){ start, start + bytes });
		encoder->left_bytes -= bytes;
		encoder->span_done_bytes += bytes;
		if (start + bytes == span.end) {
			encoder->next_span++;
			encoder->span_done_bytes = 0;
		}
	}
	return status;
}

dr_status literal_encoder_step(struct literal_encoder *encoder, const struct segment *segment,
                               const struct text *target, struct buf *out)
{
	dr_status status = gather_input(encoder, segment, target);
	if (status != DR_OK)
		return status;

	ZSTD_inBuffer input = { encoder->input.data, encoder->input.size, 0 };
	ZSTD_EndDirective directive = encoder->left_bytes ? ZSTD_e_flush : ZSTD_e_end;
	for (size_t pending = 1; pending;) {
		size_t room = ZSTD_CStreamOutSize();
		ZSTD_outBuffer output = { buf_extend(out, room), room, 0 };
		if (!output.dst)
			return DR_NO_MEMORY;
		pending = ZSTD_compressStream2(encoder->zstd, &output, &input, directive);
		out->size -= room - output.pos;
		if (ZSTD_isError(pending))
			return DR_NO_MEMORY; /* the one way in which compression can fail */
	}
	return DR_OK;
}
