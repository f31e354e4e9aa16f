/* Hashes spans of a text, and remembers the hashes of the even pieces that they cover. A long span
 * then costs only its two ends to read, at whatever offset it is tried. */
#pragma once

#include "docex/rolling.h"

struct memo {
	const struct rolling *rolling;
	uint64_t piece_bytes;
	uint64_t piece_power; /* base^piece_bytes */
	uint64_t *hashes;     /* of each piece; 0 if it is not known */
};

/* Takes at most 2 MiB, however long the text. */
DR_MUST_CHECK dr_status memo_init(struct memo *memo, const struct rolling *rolling,
                                  const struct text *text);
void memo_free(struct memo *memo);

/* The same as rolling_hash_span(). `window` is over the memo's text. */
DR_MUST_CHECK dr_status memo_hash_span(struct memo *memo, struct window *window, struct span span,
                                       uint64_t *hash);
