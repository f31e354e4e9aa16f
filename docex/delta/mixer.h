/* Context mixing: each context learns its own odds for a bit, and a learned weighted sum of their
 * logits gives the chance that the range coder uses. Integers only, and frozen. */
#pragma once

#include "docex/delta/arith.h"

enum {
	MIXER_MOST_CONTEXTS = 8,
	MIXER_MOST_LOGIT = 3071, /* in 256ths */
	MIXER_CONFIDENCES = 6,
	MIXER_MOST_COUNT = 63,
};

/* Hashes of the circumstances in which a value is coded. */
struct contexts {
	unsigned set; /* which weights mix them */
	unsigned count;
	uint64_t of[MIXER_MOST_CONTEXTS];
};

#define CONTEXTS(set_, ...)                                                                        \
	(&(struct contexts){                                                                       \
		set_, sizeof((uint64_t[]){ __VA_ARGS__ }) / sizeof(uint64_t), { __VA_ARGS__ } })

/* Folds two values into one context. */
static inline uint64_t both(uint64_t first, uint64_t second)
{
	uint64_t mixed = (first + 1) * UINT64_C(0x9e3779b97f4a7c15);
	return (mixed ^ mixed >> 29) + second;
}

struct mixer;

/* For weight sets below `set_count`, with 2^`table_bits` odds. NULL if memory ran out. */
struct mixer *mixer_new(struct arith *arith, unsigned set_count, unsigned table_bits);
void mixer_free(struct mixer **mixer);

/* One mixer codes either bytes, or the rest: they lay out its table differently. */
uint8_t mixer_byte(struct mixer *mixer, const struct contexts *contexts, uint8_t byte);

/* Learns from a byte that both sides know. */
void mixer_study_byte(struct mixer *mixer, const struct contexts *contexts, uint8_t byte);

bool mixer_flag(struct mixer *mixer, const struct contexts *contexts, bool flag);
unsigned mixer_symbol(struct mixer *mixer, const struct contexts *contexts, unsigned bits,
                      unsigned symbol);

/* A number below 2^63; small ones are learned fastest. */
uint64_t mixer_number(struct mixer *mixer, const struct contexts *contexts, uint64_t number);
