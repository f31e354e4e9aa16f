#include "docex/delta/mixer.h"

#include <stdlib.h>
#include <sys/param.h>

#include "base/bits.h"
#include "docex/delta/table.h"

enum {
	STAGES = 3, /* each set has other weights for each part of a value */
	ONE = 1 << 16,
	FIRST_WEIGHT = 18000,
	MOST_WEIGHT = 8 * ONE,
	LEARNING_SHIFT = 13,
	SMALL_MISS = 64, /* in 65536ths: not worth the time that it takes to move the weights */
	LINE_ODDS = 16, /* a cache line: a check, and the 15 bits that can come up in half a byte */
	RECORD_BITS = 9, /* lengths in an archive tend to agree modulo 512 */
};

struct weights {
	int32_t of[MIXER_MOST_CONTEXTS][MIXER_CONFIDENCES];
};

struct mixer {
	struct arith *arith;
	void *allocation;
	odds *table;
	unsigned table_bits;
	int16_t logits[1 << 12];
	uint16_t chances[2 * MIXER_MOST_LOGIT + 1];
	uint16_t steps[MIXER_MOST_COUNT + 1];
	uint8_t confidences[MIXER_MOST_COUNT + 1];
	struct weights weights[];
};

static void fill_curves(struct mixer *mixer)
{
	/* 65536 / (1 + e^-x) for x = 0, 0.5, ... 12. */
	static const uint16_t knots[] = { 32768, 40793, 47911, 53581, 57724, 60565, 62428,
		                          63615, 64357, 64816, 65097, 65269, 65374, 65438,
		                          65476, 65500, 65514, 65523, 65528, 65531, 65533,
		                          65534, 65535, 65535, 65535 };
	for (int logit = 0; logit <= MIXER_MOST_LOGIT; logit++) {
		const uint16_t *knot = &knots[logit / 128];
		int chance = knot[0] + (knot[1] - knot[0]) * (logit % 128) / 128;
		mixer->chances[MIXER_MOST_LOGIT + logit] = (uint16_t)chance;
		mixer->chances[MIXER_MOST_LOGIT - logit] = (uint16_t)(ONE - chance);
	}
	for (int i = 0, at = 0; i < 1 << 12; i++) {
		while (mixer->chances[at] < i * 16 + 8)
			at++;
		mixer->logits[i] = (int16_t)(at - MIXER_MOST_LOGIT);
	}
	for (unsigned count = 0; count <= MIXER_MOST_COUNT; count++) {
		mixer->steps[count] = (uint16_t)odds_step(count);
		mixer->confidences[count] = (uint8_t)MIN(bits_needed(count), MIXER_CONFIDENCES - 1);
	}
}

struct mixer *mixer_new(struct arith *arith, unsigned set_count, unsigned table_bits)
{
	size_t weight_count = (size_t)set_count * STAGES;
	struct mixer *mixer = malloc(sizeof(*mixer) + weight_count * sizeof(struct weights));
	void *allocation = table_new(((size_t)1 << table_bits) + LINE_ODDS, sizeof(odds));
	if (!mixer || !allocation) {
		free(mixer);
		free(allocation);
		return NULL;
	}
	mixer->arith = arith;
	mixer->allocation = allocation;
	mixer->table = (odds *)allocation + -(uintptr_t)allocation / sizeof(odds) % LINE_ODDS;
	mixer->table_bits = table_bits;
	fill_curves(mixer);
	for (size_t set = 0; set < weight_count; set++) {
		for (size_t i = 0; i < MIXER_MOST_CONTEXTS; i++) {
			for (size_t k = 0; k < MIXER_CONFIDENCES; k++)
				mixer->weights[set].of[i][k] = FIRST_WEIGHT;
		}
	}
	return mixer;
}

void mixer_free(struct mixer **mixer)
{
	if (*mixer)
		free((*mixer)->allocation);
	dr_free(mixer);
}

/* Codes a bit, unless it is `known`, and learns from it. */
static inline bool mix(struct mixer *mixer, struct weights *weights, odds *const *learned,
                       unsigned count, bool known, bool bit)
{
	int32_t logits[MIXER_MOST_CONTEXTS];
	int32_t *chosen[MIXER_MOST_CONTEXTS];
	int64_t sum = 0;
	for (unsigned i = 0; i < count; i++) {
		logits[i] = mixer->logits[odds_chance(*learned[i]) >> 4];
		chosen[i] = &weights->of[i][mixer->confidences[odds_count(*learned[i])]];
		sum += (int64_t)*chosen[i] * logits[i];
	}
	int64_t logit = MAX(-MIXER_MOST_LOGIT, MIN(sum >> 16, MIXER_MOST_LOGIT));
	int32_t chance = mixer->chances[logit + MIXER_MOST_LOGIT];
	if (!known)
		bit = arith_bit(mixer->arith, (unsigned)chance, bit);

	int32_t miss = (bit ? ONE : 0) - chance;
	for (unsigned i = 0; abs(miss) >= SMALL_MISS && i < count; i++) {
		int32_t change = (logits[i] * miss + (1 << (LEARNING_SHIFT - 1))) >> LEARNING_SHIFT;
		*chosen[i] = MAX(-MOST_WEIGHT, MIN(*chosen[i] + change, MOST_WEIGHT));
	}
	for (unsigned i = 0; i < count; i++)
		odds_learn(learned[i], bit, mixer->steps[odds_count(*learned[i])],
		           MIXER_MOST_COUNT);
	return bit;
}

static uint64_t hash_of(uint64_t context, uint64_t salt)
{
	return both(context, salt) * UINT64_C(0xd6e8feb86659fd93);
}

/* `node` tells apart the bits of one value. */
static bool code_bit(struct mixer *mixer, const struct contexts *contexts, unsigned stage,
                     uint64_t node, bool bit)
{
	odds *learned[MIXER_MOST_CONTEXTS];
	for (unsigned i = 0; i < contexts->count; i++) {
		uint64_t hash = hash_of(contexts->of[i], node << 11 | contexts->set << 3 | i);
		learned[i] = &mixer->table[hash >> (64 - mixer->table_bits)];
	}
	return mix(mixer, &mixer->weights[contexts->set * STAGES + stage], learned, contexts->count,
	           false, bit);
}

bool mixer_flag(struct mixer *mixer, const struct contexts *contexts, bool flag)
{
	return code_bit(mixer, contexts, 0, 0, flag);
}

/* The low `bits` bits of `value`, highest first, each in the context of those before it. */
static uint64_t code_tree(struct mixer *mixer, const struct contexts *contexts, unsigned stage,
                          unsigned tree, unsigned bits, uint64_t value)
{
	uint64_t path = 1;
	for (unsigned i = bits; i-- > 0;)
		path = path << 1 |
		       code_bit(mixer, contexts, stage, path << 7 | tree, value >> i & 1);
	return bits_low(path, bits);
}

unsigned mixer_symbol(struct mixer *mixer, const struct contexts *contexts, unsigned bits,
                      unsigned symbol)
{
	return (unsigned)code_tree(mixer, contexts, 0, 0, bits, symbol);
}

/* How many bits the number has: its quarter in unary, and the rest in binary. */
static unsigned code_width(struct mixer *mixer, const struct contexts *contexts, unsigned width)
{
	unsigned quarter = 0;
	while (quarter < 15 && code_bit(mixer, contexts, 0, quarter, width / 4 > quarter))
		quarter++;
	return quarter * 4 + (unsigned)code_tree(mixer, contexts, 0, 64 + quarter, 2, width);
}

uint64_t mixer_number(struct mixer *mixer, const struct contexts *contexts, uint64_t number)
{
	unsigned width = code_width(mixer, contexts, bits_needed(number));
	if (width < 2)
		return width;
	unsigned low_bits = width > RECORD_BITS ? RECORD_BITS : 0;
	unsigned high_bits = width - 1 - low_bits;
	uint64_t high = code_tree(mixer, contexts, 1, width, high_bits, number >> low_bits);
	uint64_t low = code_tree(mixer, contexts, 2, 0, low_bits, number);
	return (UINT64_C(1) << high_bits | high) << low_bits | low;
}

/* A line that another context holds is taken over, and starts afresh. */
static void find_lines(struct mixer *mixer, const struct contexts *contexts, unsigned half,
                       odds **lines)
{
	uint32_t checks[MIXER_MOST_CONTEXTS];
	for (unsigned i = 0; i < contexts->count; i++) {
		uint64_t hash = hash_of(contexts->of[i], half << 3 | i);
		lines[i] = &mixer->table[hash >> (64 - mixer->table_bits) &
		                         ~(LINE_ODDS - UINT64_C(1))];
		checks[i] = (uint32_t)(hash >> 8);
		__builtin_prefetch(lines[i]);
	}
	for (unsigned i = 0; i < contexts->count; i++) {
		if (lines[i][0] != checks[i])
			memset(lines[i], 0, LINE_ODDS * sizeof(odds));
		lines[i][0] = checks[i];
	}
}

static unsigned code_half(struct mixer *mixer, const struct contexts *contexts, unsigned half,
                          bool known, unsigned value)
{
	odds *lines[MIXER_MOST_CONTEXTS];
	odds *learned[MIXER_MOST_CONTEXTS];
	find_lines(mixer, contexts, half, lines);
	struct weights *weights = &mixer->weights[contexts->set * STAGES + (half != 0)];
	unsigned path = 1;
	for (unsigned bit = 4; bit-- > 0;) {
		for (unsigned i = 0; i < contexts->count; i++)
			learned[i] = &lines[i][path];
		path = path << 1 |
		       mix(mixer, weights, learned, contexts->count, known, value >> bit & 1);
	}
	return path & 15;
}

static uint8_t code_byte(struct mixer *mixer, const struct contexts *contexts, bool known,
                         uint8_t byte)
{
	unsigned high = code_half(mixer, contexts, 0, known, byte >> 4);
	return (uint8_t)(high << 4 | code_half(mixer, contexts, 16 | high, known, byte & 15));
}

uint8_t mixer_byte(struct mixer *mixer, const struct contexts *contexts, uint8_t byte)
{
	return code_byte(mixer, contexts, false, byte);
}

void mixer_study_byte(struct mixer *mixer, const struct contexts *contexts, uint8_t byte)
{
	code_byte(mixer, contexts, true, byte);
}
