#include "docex/delta/delta.h"
#include "docex/delta/model.h"

enum {
	CACHE_BYTES = 8 << 20
};

static void copy(struct model *model, const struct delta_copy *copy)
{
	uint8_t *to = recent_at(&model->new, copy->position);
	if (copy->from_old) {
		pages_read(&model->old, copy->source, to, copy->bytes);
		return;
	}
	/* A copy that overlaps its source repeats it. */
	const uint8_t *from = recent_at(&model->new, copy->source);
	for (size_t left = copy->bytes, part; left; left -= part, to += part) {
		part = left < (size_t)(to - from) ? left : (size_t)(to - from);
		memcpy(to, from, part);
	}
}

static dr_status decode_step(struct model *model, const struct delta_decoding *decoding)
{
	struct step step = { 0 };
	model_code_step(model, &step);
	dr_status status = model_status(model);
	if (status != DR_OK || (step.kind != STEP_COPY && step.kind != STEP_APPROXIMATE_COPY))
		return status;

	bool from_old = step.source < model->old.text_bytes;
	struct delta_copy made = { .position = model->position - step.bytes,
		                   .bytes = step.bytes,
		                   .source = step.source - (from_old ? 0 : model->old.text_bytes),
		                   .from_old = from_old,
		                   .exact = step.kind == STEP_COPY };
	if (made.exact)
		copy(model, &made);
	status = model_status(model);
	return status == DR_OK && decoding->copied ? decoding->copied(decoding->context, &made)
	                                           : status;
}

dr_status delta_decode(const struct delta_decoding *decoding)
{
	DR_AUTO(model_free) struct model model = { 0 };
	arith_start_decoding(&model.arith, decoding->file, decoding->stream);
	dr_status status = model_init(&model, decoding->old, decoding->new_bytes, CACHE_BYTES);
	while (status == DR_OK && model_next_segment(&model)) {
		uint64_t start = model.position;
		while (status == DR_OK && model.position < model.new.end)
			status = decode_step(&model, decoding);
		if (status == DR_OK)
			status = sink_write(decoding->new, recent_at(&model.new, start),
			                    model.position - start);
	}
	return status == DR_OK ? arith_finish(&model.arith) : status;
}

dr_status delta_decode_bytes(const void *old, size_t old_bytes, const void *stream,
                             size_t stream_bytes, size_t new_bytes, struct buf *new)
{
	struct memory_text old_text;
	struct memory_text file;
	return delta_decode(
		&(struct delta_decoding){ .old = memory_text_init(&old_text, old, old_bytes),
	                                  .file = memory_text_init(&file, stream, stream_bytes),
	                                  .stream = { 0, stream_bytes },
	                                  .new_bytes = new_bytes,
	                                  .new = sink_to_buf(new) });
}
