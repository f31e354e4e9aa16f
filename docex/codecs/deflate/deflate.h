/* A deflate block (RFC 1951) with every choice that its compressor made, down to the padding. */
#pragma once

#include "base/bits.h"
#include "docex/stream.h"

enum {
	DEFLATE_LEAST_MATCH = 3,
	DEFLATE_MOST_MATCH = 258,
	DEFLATE_ODD_MATCH = 259, /* 258 bytes, spelled as 227 + 31 */
	DEFLATE_WINDOW = 32768,
	DEFLATE_MOST_STORED = 65535,
	DEFLATE_MOST_BITS = 15,
	DEFLATE_END_SYMBOL = 256,
	DEFLATE_LITERALS = 288, /* the literal/length alphabet, which also holds the end */
	DEFLATE_DISTANCES = 32,
	DEFLATE_RUN_SYMBOLS = 19,
	DEFLATE_PIECE_TOKENS = 1 << 20, /* a longer block is handled in pieces */
};

/* A literal has length 1, and its byte in place of the distance. No token at all has length 0. */
struct token {
	uint16_t length, distance;
};

static inline unsigned token_bytes(struct token token)
{
	return token.length == DEFLATE_ODD_MATCH ? DEFLATE_MOST_MATCH : token.length;
}

static inline bool token_equal(struct token a, struct token b)
{
	return a.length == b.length && a.distance == b.distance;
}

/* A symbol, and the bits that follow its code. */
struct spelling {
	unsigned symbol, extra_bits, extra;
};

static inline struct spelling spell_length(struct token token)
{
	if (token.length == 1)
		return (struct spelling){ token.distance, 0, 0 };
	if (token.length == DEFLATE_MOST_MATCH)
		return (struct spelling){ 285, 0, 0 };
	unsigned value = token_bytes(token) - DEFLATE_LEAST_MATCH;
	unsigned bits = bits_needed(value >> 3);
	return (struct spelling){ 257 + 4 * bits + (value >> bits), bits,
		                  value & ((1U << bits) - 1) };
}

static inline struct spelling spell_distance(struct token token)
{
	unsigned value = token.distance - 1U;
	unsigned bits = bits_needed(value >> 2);
	return (struct spelling){ 2 * bits + (value >> bits), bits, value & ((1U << bits) - 1) };
}

/* A code length, or a run of them: symbols 16 to 18. */
struct length_run {
	uint8_t symbol, count;
};

static inline struct spelling spell_run(struct length_run run)
{
	static const uint8_t bits[] = { 2, 3, 7 };
	if (run.symbol < 16)
		return (struct spelling){ run.symbol, 0, 0 };
	return (struct spelling){ run.symbol, bits[run.symbol - 16],
		                  run.count - (run.symbol == 18 ? 11U : 3U) };
}

struct deflate_tables {
	unsigned literal_count, distance_count;
	uint8_t lengths[DEFLATE_LITERALS +
	                DEFLATE_DISTANCES]; /* those of distances follow at once */

	/* How a dynamic block's header spells them. */
	unsigned run_count, run_symbol_count;
	struct length_run runs[DEFLATE_LITERALS + DEFLATE_DISTANCES];
	uint8_t run_lengths[DEFLATE_RUN_SYMBOLS];
};

enum block_type {
	BLOCK_STORED = 0,
	BLOCK_FIXED = 1,
	BLOCK_DYNAMIC = 2,
};

/* A zeroed one is ready for the first piece. */
struct deflate_block {
	enum block_type type;
	bool final;
	bool resumed, unfinished; /* this is not the block's first piece, or not its last */
	uint8_t padding; /* before a stored block's length, or else after the final block */
	struct deflate_tables tables;
	VEC(struct token) tokens; /* a stored block's bytes are literals */
};

void deflate_block_free(struct deflate_block *block);

/* The order in which a header lists `run_lengths`. */
extern const uint8_t deflate_run_order[DEFLATE_RUN_SYMBOLS];

void deflate_fixed_tables(struct deflate_tables *tables);

/* The canonical codes, bit-reversed. False if the lengths allow no prefix code. */
bool deflate_codes(const uint8_t *lengths, unsigned count, uint16_t *codes);
