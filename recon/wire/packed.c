#include "recon/wire/packed.h"

#include <sys/param.h>
#include <zstd.h>
#include <zstd_errors.h>

#include "recon/wire/messages.h"

enum {
	LEAST_WORTH_BYTES = 48,
	/* Small lists get the best level, since it is over in a moment. */
	SMALL_BYTES = 32 << 10,
	SMALL_LEVEL = 19,
	LARGE_LEVEL = 5,
	STEP_BYTES = 256 << 10,
	MOST_WINDOW_LOG = 23,
	MOST_PRECEDENT_BYTES = 1 << 20,
};

static void free_compressor(ZSTD_CCtx **zstd)
{
	ZSTD_freeCCtx(*zstd);
}

/* Returns 0 unless the frame fits. */
static size_t compress(struct buf *frame, const struct buf *plain, const struct buf *prefix)
{
	const int level = plain->size <= SMALL_BYTES && !prefix->size ? SMALL_LEVEL : LARGE_LEVEL;
	DR_AUTO(free_compressor) ZSTD_CCtx *zstd = ZSTD_createCCtx();
	size_t bytes =
		zstd ? ZSTD_compress_usingDict(zstd, frame->data, frame->size, plain->data,
	                                       plain->size, prefix->data, prefix->size, level)
		     : 0;
	return ZSTD_isError(bytes) ? 0 : bytes;
}

static void put_after(const struct buf *prefix, struct buf *out, const struct buf *plain)
{
	DR_AUTO(buf_free) struct buf frame = { 0 };
	if (plain->size >= LEAST_WORTH_BYTES && buf_extend(&frame, plain->size - 1))
		frame.size = compress(&frame, plain, prefix);
	const struct buf *chosen = frame.size ? &frame : plain;
	buf_put_varint(out, chosen->size * 2 + (chosen == &frame));
	buf_put(out, chosen->data, chosen->size);
	out->failed |= plain->failed;
}

void packed_put(struct buf *out, const struct buf *plain)
{
	put_after(&(struct buf){ 0 }, out, plain);
}

static void free_context(ZSTD_DCtx **zstd)
{
	ZSTD_freeDCtx(*zstd);
}

static dr_status unpack(const struct buf *prefix, ZSTD_inBuffer input, size_t most_bytes,
                        struct buf *room)
{
	DR_AUTO(free_context) ZSTD_DCtx *zstd = ZSTD_createDCtx();
	if (!zstd)
		return DR_NO_MEMORY;
	ZSTD_DCtx_setParameter(zstd, ZSTD_d_windowLogMax, MOST_WINDOW_LOG);
	if (prefix->size && ZSTD_isError(ZSTD_DCtx_refPrefix(zstd, prefix->data, prefix->size)))
		return DR_NO_MEMORY;
	for (room->size = 0;;) {
		ZSTD_outBuffer output = { buf_extend(room, STEP_BYTES), STEP_BYTES, 0 };
		if (!output.dst)
			return DR_NO_MEMORY;
		size_t pending = ZSTD_decompressStream(zstd, &output, &input);
		room->size -= STEP_BYTES - output.pos;
		if (ZSTD_isError(pending) &&
		    ZSTD_getErrorCode(pending) == ZSTD_error_memory_allocation)
			return DR_NO_MEMORY;
		if (ZSTD_isError(pending) || room->size > most_bytes)
			return DR_MALFORMED;
		if (!pending || output.pos < output.size)
			return !pending && input.pos == input.size ? DR_OK : DR_MALFORMED;
	}
}

static dr_status get_after(const struct buf *prefix, struct cursor *in, size_t most_bytes,
                           struct buf *room, struct cursor *plain)
{
	uint64_t header = cursor_varint(in);
	size_t bytes = cursor_require(in, header / 2 <= most_bytes) ? header / 2 : 0;
	const uint8_t *data = cursor_take(in, bytes);
	if (cursor_failed(in))
		return DR_MALFORMED;
	*plain = cursor_over(data, bytes);
	if (header % 2 == 0)
		return DR_OK;

	dr_status status = unpack(prefix, (ZSTD_inBuffer){ data, bytes, 0 }, most_bytes, room);
	*plain = cursor_over(room->data, room->size);
	return status;
}

dr_status packed_get(struct cursor *in, size_t most_bytes, struct buf *room, struct cursor *plain)
{
	return get_after(&(struct buf){ 0 }, in, most_bytes, room, plain);
}

/* It starts with a zero, so that zstd never takes it for a dictionary in its own format. */
void precedent_begin(struct precedent *precedent, bool is_recalled)
{
	precedent->is_recalled = is_recalled;
	if (!is_recalled)
		buf_free(&precedent->text);
	if (!precedent->text.size)
		buf_put_byte(&precedent->text, 0);
}

static void keep(struct precedent *precedent, const uint8_t *data, size_t bytes)
{
	buf_put(&precedent->text, data, MIN(bytes, MOST_PRECEDENT_BYTES - precedent->text.size));
}

void precedent_put(struct precedent *precedent, struct buf *out, const struct buf *plain)
{
	put_after(precedent->is_recalled ? &precedent->text : &(struct buf){ 0 }, out, plain);
	if (!precedent->is_recalled)
		keep(precedent, plain->data, plain->size);
	out->failed |= precedent->text.failed;
}

dr_status precedent_get(struct precedent *precedent, struct cursor *in, struct buf *room,
                        struct cursor *plain)
{
	dr_status status = get_after(precedent->is_recalled ? &precedent->text : &(struct buf){ 0 },
	                             in, WIRE_MOST_MESSAGE_BYTES, room, plain);
	if (status == DR_OK && !precedent->is_recalled)
		keep(precedent, plain->next, plain->left);
	return status == DR_OK ? buf_status(&precedent->text) : status;
}
