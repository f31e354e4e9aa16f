/* A binary range coder that runs in either direction, so that a model is written only once: each
 * call takes the value to encode, which a decoder ignores, and returns the value that was coded.
 * Failure sticks. Frozen: stored deltas depend on every detail. */
#pragma once

#include "docex/stream.h"

enum {
	ARITH_CHANCE_BITS = 16,
	ARITH_LEAST_RANGE = 1 << 24,
};

struct arith {
	bool decoding;
	dr_status status;
	uint32_t range;

	uint64_t low;
	uint64_t held_count; /* bytes that a carry may still change: `held`, then 0xff each */
	uint8_t held;
	struct buf pending;
	struct sink out;

	uint32_t code;
	struct window window;
	struct span unread;
	const uint8_t *next, *end;
	unsigned overrun;
};

void arith_start_encoding(struct arith *arith, struct sink out);
void arith_start_decoding(struct arith *arith, const struct text *file, struct span stream);
void arith_free(struct arith *arith);

/* Ends the stream. A decoder must have used all of it. */
DR_MUST_CHECK dr_status arith_finish(struct arith *arith);

/* Fails with DR_MALFORMED unless `holds`. Returns whether all is still well. */
static inline bool arith_require(struct arith *arith, bool holds)
{
	if (!holds && arith->status == DR_OK)
		arith->status = DR_MALFORMED;
	return holds && arith->status == DR_OK;
}

void arith_shift(struct arith *arith);

/* `chance` is that of a 1, from 1 to 65535 in 65536. */
static inline bool arith_bit(struct arith *arith, unsigned chance, bool bit)
{
	uint32_t bound = (uint32_t)((uint64_t)arith->range * chance >> ARITH_CHANCE_BITS);
	if (arith->decoding)
		bit = arith->code < bound;
	uint32_t below = bit ? 0 : bound;
	arith->low += below;
	arith->code -= below;
	arith->range = bit ? bound : arith->range - bound;
	while (arith->range < ARITH_LEAST_RANGE)
		arith_shift(arith);
	return bit;
}

/* A value of up to 8 bits, all equally likely. */
unsigned arith_plain(struct arith *arith, unsigned bits, unsigned value);

/* The learned chance of a 1 in its top 22 bits, with the highest flipped, over a count of 10 bits.
 * So zero is an even chance that has seen nothing. */
typedef uint32_t odds;

static inline unsigned odds_chance(odds learned)
{
	return (learned ^ UINT32_C(1) << 31) >> (32 - ARITH_CHANCE_BITS);
}

static inline unsigned odds_count(odds learned)
{
	return learned & 1023;
}

/* Moves 1 / (count + 1.5) of the way to the bit. `step` is that fraction of 65536. */
static inline void odds_learn(odds *learned, bool bit, unsigned step, unsigned most_count)
{
	uint64_t chance = (*learned ^ UINT32_C(1) << 31) >> 10;
	unsigned count = odds_count(*learned);
	if (bit)
		chance += (0x3fffff - chance) * step >> 16;
	else
		chance = chance * (65536 - step) >> 16;
	*learned = ((uint32_t)chance << 10 ^ UINT32_C(1) << 31) | (count + (count < most_count));
}

static inline unsigned odds_step(unsigned count)
{
	return 131072 / (2 * count + 3);
}

/* A bit that is nearly always 0, at the price of one learned chance. */
static inline bool arith_rare_bit(struct arith *arith, odds *learned, bool bit)
{
	unsigned chance = odds_chance(*learned);
	bit = arith_bit(arith, chance ? chance : 1, bit);
	odds_learn(learned, bit, odds_step(odds_count(*learned)), 1023);
	return bit;
}
