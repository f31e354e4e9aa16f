#include <sys/param.h>

#include "docex/light/columns.h"
#include "docex/light/light.h"
#include "docex/light/matcher.h"

enum {
	/* A block ends once a column has this much, which leaves room for one more step. */
	FULL_BYTES = COLUMN_MOST_BYTES - 64
};

struct encoder {
	struct light_matcher matcher;
	struct columns columns;
	struct diagonals diagonals;
	uint64_t position;
	uint64_t unchanged_bytes; /* copied since the block's last change */
};

static void encoder_free(struct encoder *encoder)
{
	light_matcher_free(&encoder->matcher);
	columns_free(&encoder->columns);
}

/* Both go on towards `end` while their column has room, and return by how many bytes. */
static uint64_t put_literals(struct encoder *encoder, uint64_t end)
{
	struct buf *column = &encoder->columns.of[COLUMN_LITERALS];
	size_t bytes = MIN(end - encoder->position, FULL_BYTES - column->size);
	uint8_t *data = bytes ? buf_extend(column, bytes) : NULL;
	if (data)
		pages_read(&encoder->matcher.new, encoder->position, data, bytes);
	encoder->position += bytes;
	return bytes;
}

static uint64_t put_changes(struct encoder *encoder, uint64_t end, uint64_t diagonal)
{
	struct light_matcher *matcher = &encoder->matcher;
	struct buf *column = &encoder->columns.of[COLUMN_CHANGES];
	uint64_t start = encoder->position;
	uint64_t at = start;
	for (int carry = 0; at < end && column->size < FULL_BYTES;) {
		uint64_t same =
			carry ? 0
			      : light_matcher_measure(matcher, (struct span){ at, end }, diagonal);
		encoder->unchanged_bytes += same;
		at += same;
		if (at == end)
			break;
		uint8_t old = *pages_at(&matcher->old, at + diagonal);
		uint8_t digit = (uint8_t)(*pages_at(&matcher->new, at++) - old - carry);
		add_digit(old, (digit ^ 0x80) - 0x80, &carry);
		if (digit) {
			buf_put_varint(column, encoder->unchanged_bytes);
			buf_put_byte(column, digit);
		}
		encoder->unchanged_bytes = digit ? 0 : encoder->unchanged_bytes + 1;
	}
	encoder->position = at;
	return at - start;
}

static bool is_full(const struct columns *columns)
{
	for (enum column column = 0; column < COLUMN_COUNT; column++) {
		if (columns->of[column].size >= FULL_BYTES || columns->of[column].failed)
			return true;
	}
	return false;
}

/* Writes the literals before the copy, and the copy, in one step for each block that they touch. */
static dr_status put_steps(struct encoder *encoder, struct light_copy copy, struct sink stream)
{
	struct buf *steps = &encoder->columns.of[COLUMN_STEPS];
	dr_status status = DR_OK;
	while (status == DR_OK && encoder->position < copy.span.end) {
		buf_put_varint(steps,
		               put_literals(encoder, MAX(copy.span.start, encoder->position)));
		uint64_t bytes = encoder->position < copy.span.start
		                         ? 0
		                         : put_changes(encoder, copy.span.end, copy.diagonal);
		uint64_t route = bytes ? diagonals_route_to(&encoder->diagonals, copy.diagonal) : 0;
		diagonals_follow(&encoder->diagonals, route);
		buf_put_varint(steps, route);
		buf_put_varint(steps, bytes);
		status = light_matcher_status(&encoder->matcher);
		if (status == DR_OK && (is_full(&encoder->columns) ||
		                        encoder->position == encoder->matcher.new.text_bytes)) {
			status = columns_write(&encoder->columns, stream);
			encoder->unchanged_bytes = 0;
		}
	}
	return status;
}

dr_status light_encode(const struct text *old, const struct text *new, struct sink stream)
{
	DR_AUTO(encoder_free) struct encoder encoder = { 0 };
	dr_status status = light_matcher_init(&encoder.matcher, old, new);
	for (bool more = true; status == DR_OK && more;) {
		struct light_copy copy;
		more = light_matcher_next(&encoder.matcher, &copy);
		if (span_bytes(copy.span))
			status = put_steps(&encoder, copy, stream);
	}
	struct light_copy rest = { .span = { text_bytes(new), text_bytes(new) } };
	return status == DR_OK ? put_steps(&encoder, rest, stream) : status;
}
