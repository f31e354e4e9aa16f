/* The documents themselves, in one zstd frame: each is its length, as a varint, and its bytes. */
#include <stdlib.h>
#include <sys/param.h>
#include <zstd.h>

#include "base/bits.h"
#include "recon/sketch/method.h"

enum {
	CHUNK_BYTES = 128 << 10,
	MOST_WINDOW_BITS = 27,
	MOST_VARINT_BYTES = 10,
};

struct packer {
	ZSTD_CCtx *zstd;
	struct buf *out;
	uint64_t most_size; /* of `out` */
	struct buf length;
	struct window window;
};

static void packer_free(struct packer *packer)
{
	ZSTD_freeCCtx(packer->zstd);
	buf_free(&packer->length);
	window_free(&packer->window);
}

/* Each level takes a few seconds at most for the work that it is given. */
static int level_for(uint64_t text_bytes, uint64_t most_bytes)
{
	uint64_t likely_bytes = MIN(text_bytes, 4 * most_bytes);
	if (likely_bytes <= 8 << 20 && text_bytes <= 64 << 20)
		return 19;
	return likely_bytes <= 128 << 20 ? 9 : 3;
}

static uint64_t packed_bytes(const struct text *text)
{
	uint64_t bytes = text_bytes(text);
	for (size_t i = 0; i < text->document_count; i++)
		bytes += (bits_needed(span_bytes(text_document_span(text, i))) + 6) / 7;
	return bytes;
}

static dr_status pack(struct packer *packer, const void *data, size_t bytes, ZSTD_EndDirective step)
{
	ZSTD_inBuffer in = { data, bytes, 0 };
	for (size_t left = 1; in.pos < in.size || (step == ZSTD_e_end && left);) {
		ZSTD_outBuffer room = { buf_extend(packer->out, CHUNK_BYTES), CHUNK_BYTES, 0 };
		if (!room.dst)
			return DR_NO_MEMORY;
		left = ZSTD_compressStream2(packer->zstd, &room, &in, step);
		packer->out->size -= room.size - room.pos;
		if (ZSTD_isError(left))
			return DR_NO_MEMORY;
		if (packer->out->size > packer->most_size)
			return DR_LIMIT;
	}
	return DR_OK;
}

static dr_status pack_document(struct packer *packer, struct span span)
{
	packer->length.size = 0;
	buf_put_varint(&packer->length, span_bytes(span));
	dr_status status = buf_status(&packer->length);
	if (status == DR_OK)
		status = pack(packer, packer->length.data, packer->length.size, ZSTD_e_continue);
	for (size_t bytes = 0; status == DR_OK && span.start < span.end; span.start += bytes) {
		const uint8_t *data;
		status = window_view(&packer->window, span, &data, &bytes);
		if (status == DR_OK)
			status = pack(packer, data, bytes, ZSTD_e_continue);
	}
	return status;
}

dr_status plain_write_within(const struct documents *documents, uint64_t most_bytes,
                             struct buf *out)
{
	DR_AUTO(packer_free)
	struct packer packer = {
		.zstd = ZSTD_createCCtx(),
		.out = out,
		.most_size = out->size + most_bytes,
		.window = { .text = &documents->text },
	};
	if (!packer.zstd)
		return DR_NO_MEMORY;
	const struct text *text = &documents->text;
	ZSTD_CCtx_setParameter(packer.zstd, ZSTD_c_compressionLevel,
	                       level_for(text_bytes(text), most_bytes));
	ZSTD_CCtx_setPledgedSrcSize(packer.zstd, packed_bytes(text)); /* spares memory */

	dr_status status = DR_OK;
	for (size_t i = 0; status == DR_OK && i < documents->count; i++)
		status = pack_document(&packer, text_document_span(text, i));
	return status == DR_OK ? pack(&packer, NULL, 0, ZSTD_e_end) : status;
}

static dr_status plain_write(const struct sketch_head *head, const struct documents *documents,
                             struct buf *out)
{
	(void)head;
	return plain_write_within(documents, SKETCH_MOST_BYTES, out);
}

static void free_unpacker(ZSTD_DCtx **zstd)
{
	ZSTD_freeDCtx(*zstd);
}

static dr_status unpack(struct cursor *in, uint64_t most_bytes, struct recovery *result)
{
	struct scratch *scratch = &result->scratch;
	DR_AUTO(free_unpacker) ZSTD_DCtx *zstd = ZSTD_createDCtx();
	DR_AUTO(dr_free) uint8_t *chunk = malloc(CHUNK_BYTES);
	if (!zstd || !chunk)
		return DR_NO_MEMORY;
	ZSTD_DCtx_setParameter(zstd, ZSTD_d_windowLogMax, MOST_WINDOW_BITS);

	ZSTD_inBuffer frame = { in->next, cursor_left(in), 0 };
	dr_status status = DR_OK;
	for (size_t left = 1; status == DR_OK && left;) {
		ZSTD_outBuffer room = { chunk, CHUNK_BYTES, 0 };
		left = ZSTD_decompressStream(zstd, &room, &frame);
		bool starved = left && frame.pos == frame.size && room.pos < room.size;
		if (ZSTD_isError(left) || starved || room.pos > most_bytes - scratch->bytes)
			return DR_MALFORMED;
		status = sink_write(scratch->sink, chunk, room.pos);
		if (status == DR_OK)
			status = progress_advance(&result->callbacks, 0, room.pos);
	}
	cursor_take(in, frame.pos);
	return status == DR_OK ? cursor_finish(in) : status;
}

/* The place of the document whose length stands at `at`. */
static dr_status read_place(const struct text *text, uint64_t at, struct span *place)
{
	uint8_t length[MOST_VARINT_BYTES];
	uint64_t left = text_bytes(text) - at;
	size_t bytes = MIN(left, sizeof(length));
	dr_status status = text_read(text, (struct span){ at, at + bytes }, length);
	if (status != DR_OK)
		return status;
	struct cursor in = cursor_over(length, bytes);
	uint64_t document_bytes = cursor_bounded(&in, left);
	place->start = at + (bytes - cursor_left(&in));
	place->end = place->start + document_bytes;
	return cursor_require(&in, document_bytes && place->end <= text_bytes(text)) ? DR_OK
	                                                                             : DR_MALFORMED;
}

static dr_status plain_read(const struct sketch_head *head, struct cursor *in,
                            const struct documents *held, struct recovery *result)
{
	(void)held;
	result->text = &result->scratch.text;
	dr_status status =
		unpack(in, head->text_bytes + MOST_VARINT_BYTES * head->document_count, result);
	struct span place = { 0 };
	while (status == DR_OK && result->places.count < head->document_count) {
		status = read_place(result->text, place.end, &place);
		if (status == DR_OK && !vec_push(&result->places, place))
			status = DR_NO_MEMORY;
	}
	return status == DR_OK && place.end != result->scratch.bytes ? DR_MALFORMED : status;
}

const struct method_steps plain_steps = { .write = plain_write, .read = plain_read };
