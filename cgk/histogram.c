#include "cgk/histogram.h"

#include <math.h>
#include <stdlib.h>
#include <sys/param.h>

#include "base/bits.h"
#include "cgk/parsing.h"

enum {
	/* Each level of cores is sketched apart, but those from the last tier up are few. */
	TIERS = 12,
	WIDTH_LOG = 7,
	LEAST_ENTRY_LOG = 14,
	MOST_ENTRY_LOG = 29,
};

/* How many cores an operation changes, at the level where most change. A lone edit changes several,
 * while operations that lie side by side share theirs. These are measured, not proved. */
#define LEAST_CORES_PER_OPERATION 0.3
#define USUAL_CORES_PER_OPERATION 4.0
#define MOST_CORES_PER_OPERATION 12.0
#define RANGE_DEVIATIONS 2.8

struct tier {
	unsigned entry_log;
	uint64_t *entries; /* a bit each */
	uint64_t entries_set;
	struct parity_shape shape;
	uint8_t sketch[PARITY_MOST_LEVELS << (WIDTH_LOG - 3)];
};

struct histogram {
	struct parser parser;
	uint64_t most_bytes;
	struct tier tiers[TIERS];
};

static void mark_core(void *context, unsigned level, uint64_t name)
{
	struct histogram *histogram = context;
	struct tier *tier = &histogram->tiers[MIN(level, TIERS - 1U)];
	uint64_t entry = name >> (64 - tier->entry_log);
	tier->entries[entry / 64] |= UINT64_C(1) << entry % 64;
}

static size_t word_count(const struct tier *tier)
{
	return (size_t)1 << (tier->entry_log - 6);
}

struct histogram *histogram_new(uint64_t most_bytes, uint64_t seed)
{
	struct histogram *histogram = calloc(1, sizeof(*histogram));
	if (!histogram)
		return NULL;
	histogram->parser.seed = seed;
	histogram->parser.context = histogram;
	histogram->parser.found = mark_core;
	histogram->most_bytes = most_bytes;
	for (unsigned level = 0; level < TIERS; level++) {
		/* Level 0 has 256 bytes, and runs of them, whose lengths must differ. */
		uint64_t most_cores =
			level ? most_bytes >> level : UINT64_C(32) << bits_needed(most_bytes) / 2;
		struct tier *tier = &histogram->tiers[level];
		tier->entry_log = MIN(MAX(bits_needed(most_cores) + 2, (unsigned)LEAST_ENTRY_LOG),
		                      (unsigned)MOST_ENTRY_LOG);
		tier->shape =
			parity_shape_for(2 * most_cores + 256, WIDTH_LOG, hash_join(seed, level));
		tier->entries = calloc(word_count(tier), sizeof(*tier->entries));
		if (!tier->entries) {
			histogram_free(&histogram);
			break;
		}
	}
	return histogram;
}

void histogram_free(struct histogram **histogram)
{
	for (size_t i = 0; *histogram && i < TIERS; i++)
		free((*histogram)->tiers[i].entries);
	dr_free(histogram);
}

void histogram_add(struct histogram *histogram, const uint8_t *data, size_t bytes)
{
	parser_add(&histogram->parser, data, bytes);
}

static void sketch_tier(struct tier *tier)
{
	for (size_t i = 0; i < word_count(tier); i++) {
		for (uint64_t word = tier->entries[i]; word; word &= word - 1) {
			parity_add(&tier->shape, tier->sketch,
			           i * 64 + (unsigned)__builtin_ctzll(word));
			tier->entries_set++;
		}
	}
}

void histogram_finish(struct histogram *histogram)
{
	parser_finish(&histogram->parser);
	for (size_t i = 0; i < TIERS; i++)
		sketch_tier(&histogram->tiers[i]);
}

uint64_t histogram_difference(const struct histogram *a, const struct histogram *b)
{
	uint64_t count = 0;
	for (size_t level = 0; level < TIERS; level++) {
		const struct tier *x = &a->tiers[level];
		const struct tier *y = &b->tiers[level];
		for (size_t i = 0; i < word_count(x); i++)
			count += (unsigned)__builtin_popcountll(x->entries[i] ^ y->entries[i]);
	}
	return count;
}

void histogram_put_sketch(const struct histogram *histogram, struct buf *out)
{
	for (size_t i = 0; i < TIERS; i++)
		buf_put(out, histogram->tiers[i].sketch, parity_bytes(&histogram->tiers[i].shape));
}

/* A core that only one string has goes unseen if another core has set its entry. */
static double seen_share(const struct tier *tier)
{
	return MAX(1 - ldexp((double)tier->entries_set, -(int)tier->entry_log), 0.25);
}

/* Theorem 10 bounds the distance by the sum over all levels, to within a factor of log^2 n. The
 * level that differs most is a closer guide. */
struct estimate histogram_lz_distance(const struct histogram *histogram, struct cursor *in)
{
	double low = 0;
	double likely = 0;
	double high = 0;
	for (size_t i = 0; i < TIERS; i++) {
		const struct tier *tier = &histogram->tiers[i];
		const uint8_t *theirs = cursor_take(in, parity_bytes(&tier->shape));
		if (!theirs)
			return (struct estimate){ 0 };
		struct estimate cores =
			parity_estimate(&tier->shape, tier->sketch, theirs, RANGE_DEVIATIONS);
		high = MAX(high, (double)cores.high / seen_share(tier));
		if (i < TIERS - 1) {
			low = MAX(low, (double)cores.low);
			likely = MAX(likely, (double)cores.likely / seen_share(tier));
		}
	}

	/* A run is one core, but is built by doubling it. */
	high = high / LEAST_CORES_PER_OPERATION + bits_needed(histogram->most_bytes);
	struct estimate operations = {
		.low = (uint64_t)ceil(low / MOST_CORES_PER_OPERATION),
		.likely = (uint64_t)ceil(likely / USUAL_CORES_PER_OPERATION),
		.high = (uint64_t)MIN(high, (double)histogram->most_bytes),
	};
	return estimate_within(operations, 0, operations.high);
}
