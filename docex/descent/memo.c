#include "docex/descent/memo.h"

#include <stdlib.h>
#include <sys/param.h>

#include "base/bits.h"

enum {
	LEAST_PIECE_LOG = 14,
	MOST_PIECES_LOG = 18,
};

dr_status memo_init(struct memo *memo, const struct rolling *rolling, const struct text *text)
{
	unsigned log =
		MAX(bits_needed(text_bytes(text) >> MOST_PIECES_LOG), (unsigned)LEAST_PIECE_LOG);
	*memo = (struct memo){
		.rolling = rolling,
		.piece_bytes = UINT64_C(1) << log,
		.piece_power = rolling_power(rolling, UINT64_C(1) << log),
		.hashes = calloc((text_bytes(text) >> log) + 1, sizeof(*memo->hashes)),
	};
	return memo->hashes ? DR_OK : DR_NO_MEMORY;
}

void memo_free(struct memo *memo)
{
	dr_free(&memo->hashes);
}

/* Appends the piece at the start of `span`. */
static dr_status append_piece(struct memo *memo, struct window *window, struct span span,
                              uint64_t *hash)
{
	uint64_t *piece = &memo->hashes[span.start / memo->piece_bytes];
	dr_status status = DR_OK;
	if (!*piece) {
		const uint8_t *data;
		size_t bytes;
		uint64_t value = 0;
		status = window_view(window, span, &data, &bytes); /* one read serves many pieces */
		span.end = span.start + memo->piece_bytes;
		if (status == DR_OK)
			status = rolling_hash_span(memo->rolling, window, span, &value);
		*piece = status == DR_OK ? value : 0;
	}
	*hash = *hash * memo->piece_power + *piece;
	return status;
}

dr_status memo_hash_span(struct memo *memo, struct window *window, struct span span, uint64_t *hash)
{
	uint64_t first = roundup(span.start, memo->piece_bytes);
	if (first + memo->piece_bytes > span.end)
		return rolling_hash_span(memo->rolling, window, span, hash);

	dr_status status =
		rolling_hash_span(memo->rolling, window, (struct span){ span.start, first }, hash);
	for (span.start = first; status == DR_OK && span_bytes(span) >= memo->piece_bytes;
	     span.start += memo->piece_bytes)
		status = append_piece(memo, window, span, hash);

	uint64_t rest = 0;
	if (status == DR_OK)
		status = rolling_hash_span(memo->rolling, window, span, &rest);
	*hash = *hash * rolling_power(memo->rolling, span_bytes(span)) + rest;
	return status;
}
