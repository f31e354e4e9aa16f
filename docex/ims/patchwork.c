#include "docex/ims/patchwork.h"

#include <assert.h>
#include <string.h>
#include <sys/param.h>

void patchwork_free(struct patchwork *patchwork)
{
	vec_free(&patchwork->pieces);
	buf_free(&patchwork->literals);
}

/* A piece that continues the last one makes that longer. */
static dr_status add_piece(struct patchwork *patchwork, struct piece piece)
{
	if (!span_bytes(piece.place))
		return DR_OK;
	if (patchwork->pieces.count) {
		struct piece *last = &patchwork->pieces.items[patchwork->pieces.count - 1];
		if (last->literal == piece.literal && last->place.end == piece.place.start &&
		    last->from + span_bytes(last->place) == piece.from) {
			last->place.end = piece.place.end;
			return DR_OK;
		}
	}
	return vec_push(&patchwork->pieces, piece) ? DR_OK : DR_NO_MEMORY;
}

dr_status patchwork_copy(struct patchwork *patchwork, struct span place, uint64_t from)
{
	return add_piece(patchwork, (struct piece){ place, from, false });
}

dr_status patchwork_insert(struct patchwork *patchwork, struct span place, const uint8_t *data)
{
	struct piece piece = { place, patchwork->literals.size, true };
	buf_put(&patchwork->literals, data, span_bytes(place));
	dr_status status = buf_status(&patchwork->literals);
	return status == DR_OK ? add_piece(patchwork, piece) : status;
}

static int compare_places(const void *a, const void *b)
{
	return DR_ORDER(((const struct piece *)a)->place.start,
	                ((const struct piece *)b)->place.start);
}

static const struct piece *piece_at(const struct patchwork *patchwork, uint64_t offset)
{
	const struct piece *first = patchwork->pieces.items;
	for (size_t count = patchwork->pieces.count; count > 1; count -= count / 2)
		if (first[count / 2].place.start <= offset)
			first += count / 2;
	assert(first->place.start <= offset && offset < first->place.end);
	return first;
}

static dr_status read_pieces(void *context, size_t document, uint64_t offset, void *into,
                             size_t count)
{
	(void)document;
	const struct patchwork *patchwork = context;
	struct span span = { offset, offset + count };
	uint8_t *data = into;
	dr_status status = DR_OK;
	while (status == DR_OK && span.start < span.end) {
		const struct piece *piece = piece_at(patchwork, span.start);
		uint64_t from = piece->from + (span.start - piece->place.start);
		size_t bytes = MIN(span.end, piece->place.end) - span.start;
		if (piece->literal)
			memcpy(data, patchwork->literals.data + from, bytes);
		else
			status = text_read(patchwork->source, (struct span){ from, from + bytes },
			                   data);
		span.start += bytes;
		data += bytes;
	}
	return status;
}

void patchwork_finish(struct patchwork *patchwork)
{
	size_t count = patchwork->pieces.count;
	vec_sort(&patchwork->pieces, compare_places);
	patchwork->bytes = count ? patchwork->pieces.items[count - 1].place.end : 0;
	patchwork->text = (struct text){ 1, &patchwork->bytes, patchwork, read_pieces };
}

dr_status patchwork_append_to(const struct patchwork *patchwork, struct buf *out)
{
	uint8_t *data = buf_extend(out, patchwork->bytes);
	if (!data)
		return DR_NO_MEMORY;
	return text_read(&patchwork->text, (struct span){ 0, patchwork->bytes }, data);
}
