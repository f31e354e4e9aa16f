#include "base/bits.h"

#include <sys/param.h>

void bits_put(struct bit_writer *writer, uint64_t value, unsigned bits)
{
	while (bits) {
		unsigned step = MIN(bits, 8 - writer->pending_bits);
		writer->pending |= (unsigned)bits_low(value, step) << writer->pending_bits;
		writer->pending_bits += step;
		value >>= step;
		bits -= step;
		if (writer->pending_bits == 8)
			bits_flush(writer);
	}
}

void bits_flush(struct bit_writer *writer)
{
	if (writer->pending_bits)
		buf_put_byte(writer->out, (uint8_t)writer->pending);
	writer->pending = writer->pending_bits = 0;
}

uint64_t bits_get(struct bit_reader *reader, unsigned bits)
{
	uint64_t value = 0;
	for (unsigned done = 0; done < bits;) {
		if (!reader->pending_bits) {
			reader->pending = cursor_byte(reader->in);
			reader->pending_bits = 8;
		}
		unsigned step = MIN(bits - done, reader->pending_bits);
		value |= bits_low(reader->pending, step) << done;
		reader->pending >>= step;
		reader->pending_bits -= step;
		done += step;
	}
	return value;
}

/* A subset is a Rice code of the skips between its members. */
static unsigned rice_bits(size_t count, size_t universe)
{
	return bits_needed((universe - count) / count / 2);
}

void bits_put_subset(struct buf *out, const struct indices *subset, size_t universe)
{
	buf_put_varint(out, subset->count);
	if (subset->count == 0 || subset->count == universe)
		return;

	struct bit_writer writer = { .out = out };
	unsigned low_bits = rice_bits(subset->count, universe);
	for (size_t i = 0, next = 0; i < subset->count; next = subset->items[i++] + 1) {
		size_t skip = subset->items[i] - next;
		for (size_t high = skip >> low_bits; high; high--)
			bits_put(&writer, 1, 1);
		bits_put(&writer, 0, 1);
		bits_put(&writer, skip, low_bits);
	}
	bits_flush(&writer);
}

dr_status bits_get_subset(struct cursor *in, size_t universe, struct indices *subset)
{
	size_t count = cursor_bounded(in, universe);
	if (!vec_reserve(subset, count))
		return DR_NO_MEMORY;

	struct bit_reader reader = { .in = in };
	for (size_t i = 0, next = 0; i < count; i++) {
		if (count < universe) {
			unsigned low_bits = rice_bits(count, universe);
			while (next < universe && bits_get(&reader, 1))
				next += (size_t)1 << low_bits;
			next += bits_get(&reader, low_bits);
		}
		if (!cursor_require(in, next < universe))
			break;
		subset->items[subset->count++] = next++;
	}
	return cursor_failed(in) ? DR_MALFORMED : DR_OK;
}
