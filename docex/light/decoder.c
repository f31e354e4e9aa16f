#include <stdlib.h>
#include <sys/param.h>

#include "base/cursor.h"
#include "docex/delta/pages.h"
#include "docex/light/columns.h"
#include "docex/light/light.h"

enum {
	OUTPUT_BYTES = 256 << 10,
	CACHE_BYTES = 1 << 20,
};

struct decoder {
	struct pages old;
	struct columns columns;
	struct cursor in[COLUMN_COUNT];
	struct diagonals diagonals;
	uint64_t position, new_bytes;
	uint64_t unchanged_bytes; /* to copy before the next change; UINT64_MAX if none comes */

	struct sink out;
	uint8_t *output;
	size_t output_bytes;
};

static void decoder_free(struct decoder *decoder)
{
	pages_free(&decoder->old);
	columns_free(&decoder->columns);
	dr_free(&decoder->output);
}

static dr_status flush(struct decoder *decoder)
{
	size_t bytes = decoder->output_bytes;
	decoder->output_bytes = 0;
	return decoder->old.status == DR_OK ? sink_write(decoder->out, decoder->output, bytes)
	                                    : decoder->old.status;
}

static dr_status advance(struct decoder *decoder, size_t bytes)
{
	decoder->position += bytes;
	decoder->output_bytes += bytes;
	return decoder->output_bytes == OUTPUT_BYTES ? flush(decoder) : DR_OK;
}

static dr_status put_literals(struct decoder *decoder, uint64_t bytes)
{
	dr_status status = DR_OK;
	for (size_t part; status == DR_OK && bytes; bytes -= part) {
		part = MIN(bytes, OUTPUT_BYTES - decoder->output_bytes);
		const uint8_t *literals = cursor_take(&decoder->in[COLUMN_LITERALS], part);
		if (!literals)
			return DR_MALFORMED;
		memcpy(decoder->output + decoder->output_bytes, literals, part);
		status = advance(decoder, part);
	}
	return status;
}

static void await_change(struct decoder *decoder)
{
	struct cursor *changes = &decoder->in[COLUMN_CHANGES];
	decoder->unchanged_bytes = cursor_left(changes) ? cursor_varint(changes) : UINT64_MAX;
}

static void apply_changes(struct decoder *decoder, uint8_t *data, size_t bytes, int *carry)
{
	for (size_t at = 0; at < bytes;) {
		if (!decoder->unchanged_bytes) {
			int digit = (cursor_byte(&decoder->in[COLUMN_CHANGES]) ^ 0x80) - 0x80;
			data[at] = add_digit(data[at], digit, carry);
			at++;
			await_change(decoder);
			continue;
		}
		size_t passed = *carry ? 1 : MIN(decoder->unchanged_bytes, bytes - at);
		data[at] = add_digit(data[at], 0, carry);
		decoder->unchanged_bytes -= passed;
		at += passed;
	}
}

static dr_status put_copy(struct decoder *decoder, uint64_t bytes)
{
	uint64_t source = decoder->position + decoder->diagonals.latest;
	if (bytes && (source > decoder->old.text_bytes || bytes > decoder->old.text_bytes - source))
		return DR_MALFORMED;
	int carry = 0;
	dr_status status = DR_OK;
	for (uint64_t done = 0, part; status == DR_OK && done < bytes; done += part) {
		uint8_t *data = decoder->output + decoder->output_bytes;
		part = MIN(bytes - done, OUTPUT_BYTES - decoder->output_bytes);
		pages_read(&decoder->old, source + done, data, part);
		apply_changes(decoder, data, part, &carry);
		status = advance(decoder, part);
	}
	return status;
}

static dr_status decode_step(struct decoder *decoder)
{
	struct cursor *steps = &decoder->in[COLUMN_STEPS];
	uint64_t room = decoder->new_bytes - decoder->position;
	uint64_t literal_bytes = cursor_bounded(steps, room);
	diagonals_follow(&decoder->diagonals, cursor_varint(steps));
	uint64_t copied_bytes = cursor_bounded(steps, room - literal_bytes);
	if (!cursor_require(steps, literal_bytes || copied_bytes))
		return DR_MALFORMED;
	dr_status status = put_literals(decoder, literal_bytes);
	return status == DR_OK ? put_copy(decoder, copied_bytes) : status;
}

static dr_status decode_block(struct decoder *decoder)
{
	for (enum column column = 0; column < COLUMN_COUNT; column++)
		decoder->in[column] = cursor_over(decoder->columns.of[column].data,
		                                  decoder->columns.of[column].size);
	await_change(decoder);
	dr_status status = decode_step(decoder);
	while (status == DR_OK && cursor_left(&decoder->in[COLUMN_STEPS]))
		status = decode_step(decoder);
	for (enum column column = 0; status == DR_OK && column < COLUMN_COUNT; column++)
		status = cursor_finish(&decoder->in[column]);
	return status;
}

dr_status light_decode(const struct text *old, const struct text *stream, uint64_t new_bytes,
                       struct sink new)
{
	DR_AUTO(decoder_free)
	struct decoder decoder = { .new_bytes = new_bytes,
		                   .out = new,
		                   .output = malloc(OUTPUT_BYTES) };
	struct span in = text_span(stream);
	dr_status status =
		decoder.output ? pages_init(&decoder.old, old, CACHE_BYTES) : DR_NO_MEMORY;
	while (status == DR_OK && decoder.position < new_bytes) {
		status = columns_read(&decoder.columns, stream, &in);
		if (status == DR_OK)
			status = decode_block(&decoder);
	}
	if (status == DR_OK && span_bytes(in))
		status = DR_MALFORMED;
	return status == DR_OK ? flush(&decoder) : status;
}
