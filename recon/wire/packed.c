#include "recon/wire/packed.h"

#include <zstd.h>
#include <zstd_errors.h>

enum {
	LEAST_WORTH_BYTES = 48,
	/* Small lists get the best level, since it is over in a moment. */
	SMALL_BYTES = 32 << 10,
	SMALL_LEVEL = 19,
	LARGE_LEVEL = 5,
	STEP_BYTES = 256 << 10,
	MOST_WINDOW_LOG = 23,
};

void packed_put(struct buf *out, const struct buf *plain)
{
	DR_AUTO(buf_free) struct buf frame = { 0 };
	if (plain->size >= LEAST_WORTH_BYTES && buf_extend(&frame, plain->size - 1)) {
		size_t bytes =
			ZSTD_compress(frame.data, frame.size, plain->data, plain->size,
		                      plain->size <= SMALL_BYTES ? SMALL_LEVEL : LARGE_LEVEL);
		frame.size = ZSTD_isError(bytes) ? 0 : bytes;
	}
	const struct buf *chosen = frame.size ? &frame : plain;
	buf_put_varint(out, chosen->size * 2 + (chosen == &frame));
	buf_put(out, chosen->data, chosen->size);
	out->failed |= plain->failed;
}

static void free_context(ZSTD_DCtx **zstd)
{
	ZSTD_freeDCtx(*zstd);
}

static dr_status unpack(ZSTD_inBuffer input, size_t most_bytes, struct buf *room)
{
	DR_AUTO(free_context) ZSTD_DCtx *zstd = ZSTD_createDCtx();
	if (!zstd)
		return DR_NO_MEMORY;
	ZSTD_DCtx_setParameter(zstd, ZSTD_d_windowLogMax, MOST_WINDOW_LOG);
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

dr_status packed_get(struct cursor *in, size_t most_bytes, struct buf *room, struct cursor *plain)
{
	uint64_t header = cursor_varint(in);
	size_t bytes = cursor_require(in, header / 2 <= most_bytes) ? header / 2 : 0;
	const uint8_t *data = cursor_take(in, bytes);
	if (cursor_failed(in))
		return DR_MALFORMED;
	*plain = cursor_over(data, bytes);
	if (header % 2 == 0)
		return DR_OK;

	dr_status status = unpack((ZSTD_inBuffer){ data, bytes, 0 }, most_bytes, room);
	*plain = cursor_over(room->data, room->size);
	return status;
}
