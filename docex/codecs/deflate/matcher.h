/* Predicts the token that a compressor of zlib's family would choose: hash chains, with greedy
 * matching at levels 1 to 3 and lazy matching above. A wrong prediction only costs bits. Frozen. */
#pragma once

#include "docex/codecs/deflate/plain.h"

/* The hash decides which candidates a bounded search gets to see. */
enum matcher_hash {
	HASH_ZLIB = 0,       /* also gzip's and pigz's */
	HASH_MULTIPLIED = 1, /* of four bytes: Chromium's zlib, and so Node.js */
	HASH_CRC_OF_4 = 2,   /* the same, where it used the processor's CRC-32C */
	HASH_CRC_OF_3 = 3,
	HASH_ZLIB_WIDE = 4, /* zlib with memLevel 9 */
	HASH_GO = 5,        /* Go's compress/flate, which also has slightly other rules */
	/* As 0 and 4, under the strategy Z_FILTERED that PNG encoders choose. */
	HASH_FILTERED = 6,
	HASH_FILTERED_WIDE = 7,
	HASH_COUNT
};

/* Only a nested stream may be filtered. */
static inline unsigned matcher_hash_count(bool is_nested)
{
	return is_nested ? HASH_COUNT : HASH_FILTERED;
}

enum {
	MATCHER_LAST_GREEDY_LEVEL = 3,
	MATCHER_MOST_LEVEL = 9,
};

struct matcher_style {
	unsigned level; /* from 1 */
	enum matcher_hash hash;
	bool restarts; /* asks the encoder for matcher_reset() even if the rest is as before */
};

struct matcher {
	struct plain *plain;
	struct matcher_style style;
	uint64_t chained_end;
	uint64_t deferred_position; /* where a better match made the last token a literal */
	struct token deferred;
	uint32_t crc_table[256];
	uint32_t heads[1 << 17], links[DEFLATE_WINDOW]; /* positions, modulo 2^32 */
};

/* Starts afresh. The next position may be anywhere. */
void matcher_reset(struct matcher *matcher, struct plain *plain, struct matcher_style style);

/* `position` is before the end, and where the last token that was passed ends. */
struct token matcher_predict(struct matcher *matcher, uint64_t position);

/* Tells of the token that is really at `position`, predicted or not. */
void matcher_pass(struct matcher *matcher, uint64_t position, struct token token);

/* After a prediction: the distances at which a match is longer than at any nearer one, nearest
 * first. Returns their number, which is below DEFLATE_MOST_MATCH. */
unsigned matcher_records(struct matcher *matcher, uint64_t position, uint16_t *distances);
