#include "docex/delta/arith.h"

enum {
	FLUSH_BYTES = 32 << 10,
	CODE_BYTES = 4,
	IMPLIED_ZEROS = CODE_BYTES - 1, /* the stream ends without them */
};

static uint8_t next_byte(struct arith *arith)
{
	if (arith->next != arith->end)
		return *arith->next++;
	if (arith->status != DR_OK)
		return 0;
	if (!span_bytes(arith->unread)) {
		arith_require(arith, ++arith->overrun <= IMPLIED_ZEROS);
		return 0;
	}
	const uint8_t *data;
	size_t bytes;
	arith->status = window_view(&arith->window, arith->unread, &data, &bytes);
	if (arith->status != DR_OK)
		return 0;
	arith->unread.start += bytes;
	arith->next = data + 1;
	arith->end = data + bytes;
	return *data;
}

static void flush(struct arith *arith)
{
	if (arith->status == DR_OK)
		arith->status = buf_status(&arith->pending);
	if (arith->status == DR_OK)
		arith->status = sink_write(arith->out, arith->pending.data, arith->pending.size);
	arith->pending.size = 0;
}

static void release_held(struct arith *arith, unsigned carry)
{
	for (; arith->held_count; arith->held_count--) {
		buf_put_byte(&arith->pending, (uint8_t)(arith->held + carry));
		arith->held = 0xff;
	}
	if (arith->pending.size >= FLUSH_BYTES)
		flush(arith);
}

void arith_shift(struct arith *arith)
{
	arith->range <<= 8;
	if (arith->decoding) {
		arith->code = arith->code << 8 | next_byte(arith);
		return;
	}
	unsigned top = (unsigned)(arith->low >> 24);
	if (top != 0xff || !arith->held_count) {
		release_held(arith, top >> 8);
		arith->held = (uint8_t)top;
	}
	arith->held_count++;
	arith->low = (arith->low & 0xffffff) << 8;
}

unsigned arith_plain(struct arith *arith, unsigned bits, unsigned value)
{
	arith->range >>= bits;
	if (arith->decoding)
		value = arith->code / arith->range;
	if (!arith_require(arith, value >> bits == 0))
		value = 0;
	arith->low += (uint64_t)value * arith->range;
	arith->code -= value * arith->range;
	while (arith->range < ARITH_LEAST_RANGE)
		arith_shift(arith);
	return value;
}

void arith_start_encoding(struct arith *arith, struct sink out)
{
	*arith = (struct arith){ .range = UINT32_MAX, .out = out };
}

void arith_start_decoding(struct arith *arith, const struct text *file, struct span stream)
{
	*arith = (struct arith){
		.decoding = true, .range = UINT32_MAX, .window.text = file, .unread = stream
	};
	for (int i = 0; i < CODE_BYTES; i++)
		arith->code = arith->code << 8 | next_byte(arith);
}

dr_status arith_finish(struct arith *arith)
{
	if (arith->decoding) {
		arith_require(arith, arith->overrun == IMPLIED_ZEROS);
		return arith->status;
	}
	/* The range always holds a number whose low three bytes are zero. */
	arith->low += ARITH_LEAST_RANGE - 1;
	arith_shift(arith);
	release_held(arith, 0);
	flush(arith);
	return arith->status;
}

void arith_free(struct arith *arith)
{
	buf_free(&arith->pending);
	window_free(&arith->window);
}
