#include "docex/descent/output.h"

#include <string.h>
#include <sys/param.h>

dr_status output_read_known(const struct descent_output *output, struct span span, uint8_t *data)
{
	dr_status status = DR_OK;
	for (uint64_t bytes; status == DR_OK && span.start < span.end;
	     span.start += bytes, data += bytes) {
		const struct match *match = matches_after(output->matches, span.start);
		if (!match || match->target.start > span.start) {
			bytes = MIN(span.end, match ? match->target.start : span.end) - span.start;
			memset(data, 0, bytes);
			continue;
		}
		uint64_t start = match->source + (span.start - match->target.start);
		bytes = MIN(span.end, match->target.end) - span.start;
		status = text_read(output->source, (struct span){ start, start + bytes }, data);
		corrections_apply(output->corrections,
		                  (struct span){ span.start, span.start + bytes }, data);
	}
	return status;
}

dr_status output_flush(struct descent_output *output)
{
	size_t bytes = output->pending.size;
	output->pending.size = 0;
	return bytes ? output->target->write(output->target->context, output->pending.data, bytes)
	             : DR_OK;
}

/* Sets `*room` to where the next bytes of the target go. They are at most a chunk. */
static dr_status extend_pending(struct descent_output *output, size_t bytes, uint8_t **room)
{
	dr_status status =
		output->pending.size + bytes > OUTPUT_CHUNK_BYTES ? output_flush(output) : DR_OK;
	*room = buf_extend(&output->pending, bytes);
	output->position += bytes;
	return *room ? status : DR_NO_MEMORY;
}

dr_status output_write_literals(struct descent_output *output, const uint8_t *data, size_t bytes)
{
	if (bytes == OUTPUT_CHUNK_BYTES && !output->pending.size) {
		output->position += bytes;
		return output->target->write(output->target->context, data, bytes);
	}
	uint8_t *room;
	dr_status status = extend_pending(output, bytes, &room);
	if (status == DR_OK)
		memcpy(room, data, bytes);
	return status;
}

/* Sets `*bytes` to how much the target has taken. */
static dr_status offer_copy(struct descent_output *output, const struct match *match, uint64_t end,
                            uint64_t *bytes)
{
	uint64_t start = match->source + (output->position - match->target.start);
	size_t document = text_document_at(output->source, start);
	struct span whole = text_document_span(output->source, document);
	*bytes = MIN(MIN(end, match->target.end) - output->position, whole.end - start);
	dr_status status = output_flush(output);
	if (status == DR_OK)
		status = output->target->copy(output->target->context, document,
		                              start - whole.start, bytes);
	output->position += *bytes;
	return status;
}

dr_status output_write_known_until(struct descent_output *output, uint64_t end)
{
	dr_status status = DR_OK;
	while (status == DR_OK && output->position < end) {
		uint64_t start = output->position;
		uint64_t bytes = 0;
		const struct match *match = matches_find(output->matches, start);
		uint64_t exact_end = MIN(end, corrections_next(output->corrections, start));
		if (match && output->target->copy && exact_end - start >= OUTPUT_CHUNK_BYTES)
			status = offer_copy(output, match, exact_end, &bytes);
		if (status != DR_OK || bytes)
			continue;
		bytes = MIN(end - start, (uint64_t)OUTPUT_CHUNK_BYTES);
		uint8_t *room;
		status = extend_pending(output, bytes, &room);
		if (status == DR_OK)
			status = output_read_known(output, (struct span){ start, start + bytes },
			                           room);
	}
	return status;
}
