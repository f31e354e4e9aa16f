#include "recon/containers/traces.h"

#include <sys/param.h>

enum {
	MOST_TRACES = 1 << 21 /* for one stream; later bytes go without */
};

static dr_status add(struct traces *traces, struct trace trace)
{
	return traces->count == MOST_TRACES || vec_push(traces, trace) ? DR_OK : DR_NO_MEMORY;
}

/* Cuts the copy at the borders of the old pieces. The first of those is the outline. */
static dr_status add_copy(struct traces *traces, const struct unpacked *old, struct delta_copy copy)
{
	dr_status status = DR_OK;
	while (status == DR_OK && copy.bytes && traces->count < MOST_TRACES) {
		size_t index = text_document_at(&old->text, copy.source);
		const struct piece *piece = &old->pieces.items[index];
		struct span span = text_document_span(&old->text, index);
		struct trace trace = { copy, piece->owner };
		trace.copy.source = piece->place + (copy.source - span.start);
		trace.copy.bytes = MIN(copy.bytes, span.end - copy.source);
		status = index ? add(traces, trace) : DR_OK;
		copy.position += trace.copy.bytes;
		copy.source += trace.copy.bytes;
		copy.bytes -= trace.copy.bytes;
	}
	return status;
}

dr_status traces_add_text(struct traces *traces, const struct ancestry *ancestry, struct span span,
                          uint64_t place)
{
	const struct alignment *alignment = ancestry->alignment;
	dr_status status = DR_OK;
	for (size_t i = alignment_first_after(alignment, span.start);
	     status == DR_OK && i < alignment->copies.count &&
	     alignment->copies.items[i].position < span.end;
	     i++) {
		struct delta_copy copy = delta_copy_within(alignment->copies.items[i], span);
		copy.position += place - span.start;
		status = add_copy(traces, ancestry->old, copy);
	}
	return status;
}

dr_status traces_add_twin(struct traces *traces, const struct ancestry *ancestry,
                          const struct stream *twin, uint64_t place)
{
	struct delta_copy copy = { place, span_bytes(twin->extent),
		                   unpacked_place(ancestry->old, twin->owner, twin->extent.start),
		                   .from_old = true, .exact = true };
	return add(traces, (struct trace){ copy, twin->owner });
}

uint32_t traces_choose_model(const struct traces *traces, const struct unpacked *old,
                             uint64_t most_bytes, uint64_t *tallies)
{
	uint32_t best = OWNER_FILE;
	for (size_t i = 0; i < traces->count; i++) {
		uint32_t owner = traces->items[i].owner;
		if (owner == OWNER_FILE || !codec_is_deflate(old->streams.items[owner].codec) ||
		    span_bytes(old->streams.items[owner].plain) > most_bytes)
			continue;
		tallies[owner] += traces->items[i].copy.bytes;
		if (best == OWNER_FILE || tallies[owner] > tallies[best])
			best = owner;
	}
	for (size_t i = 0; i < traces->count; i++) {
		if (traces->items[i].owner != OWNER_FILE)
			tallies[traces->items[i].owner] = 0;
	}
	return best;
}

dr_status traces_align(const struct traces *traces, uint32_t owner, struct alignment *alignment)
{
	dr_status status = DR_OK;
	for (size_t i = 0; status == DR_OK && i < traces->count; i++) {
		if (traces->items[i].owner == owner)
			status = alignment_add(alignment, &traces->items[i].copy);
	}
	return status;
}
