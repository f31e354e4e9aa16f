#include "iblt/hamming/parity.h"

#include <math.h>
#include <string.h>
#include <sys/param.h>

#include "base/bits.h"

/* The ratio between the differences that are tried: well below any sketch's deviation. */
#define GRID_RATIO 1.02

struct parity_shape parity_shape_for(uint64_t most_difference, unsigned width_log, uint64_t seed)
{
	/* A level tells the most when its samples hold under one differing key each. */
	unsigned levels = bits_needed(most_difference >> width_log) + 2;
	return (struct parity_shape){ width_log, MIN(levels, (unsigned)PARITY_MOST_LEVELS), seed };
}

void parity_add_string(const struct parity_shape *shape, uint8_t *sketch, uint64_t position,
                       const uint8_t *data, size_t bytes)
{
	const struct parity_shape unaliased = *shape;
	for (size_t i = 0; i < bytes; i++)
		parity_add(&unaliased, sketch, (position + i) << 8 | data[i]);
}

static unsigned differing_bits(const uint8_t *a, const uint8_t *b, size_t bytes)
{
	unsigned count = 0;
	size_t i = 0;
	for (uint64_t x, y; i + sizeof(x) <= bytes; i += sizeof(x)) {
		memcpy(&x, a + i, sizeof(x));
		memcpy(&y, b + i, sizeof(y));
		count += (unsigned)__builtin_popcountll(x ^ y);
	}
	for (; i < bytes; i++)
		count += (unsigned)__builtin_popcount(a[i] ^ b[i]);
	return count;
}

unsigned parity_odd_samples(const struct parity_shape *shape, const uint8_t *a, const uint8_t *b)
{
	return differing_bits(a, b, parity_bytes(shape));
}

/* The probability that a key falls in one given sample of a level. */
static double sample_share(const struct parity_shape *shape, unsigned level)
{
	return ldexp(1, -(int)(level + 1 + shape->width_log));
}

uint64_t parity_cautious_bound(const struct parity_shape *shape, const uint8_t *a, const uint8_t *b,
                               double risk)
{
	double even_share = 0;
	for (size_t sample = parity_bytes(shape) * 8; sample--;) {
		if ((a[sample / 8] ^ b[sample / 8]) >> sample % 8 & 1)
			break;
		even_share += sample_share(shape, (unsigned)(sample >> shape->width_log));
	}
	/* Lemma 6: h differences leave them all even with a probability below exp(-2/3 h share). */
	return even_share > 0 ? (uint64_t)ceil(-1.5 * log(risk) / even_share) : UINT64_MAX;
}

/* What two sketches show. */
struct evidence {
	const struct parity_shape *shape;
	unsigned odd[PARITY_MOST_LEVELS];
	double decay[PARITY_MOST_LEVELS]; /* ln(1 - 2 share) */
	unsigned all_odd;
};

/* Lemma 4: with h differences a sample is even with probability (1 + (1 - 2 share)^h) / 2. */
static double log_likelihood(const struct evidence *seen, double difference)
{
	unsigned width = 1U << seen->shape->width_log;
	double sum = 0;
	for (unsigned level = 0; level < seen->shape->levels; level++) {
		double odd_chance = -expm1(difference * seen->decay[level]) / 2;
		if (seen->odd[level])
			sum += seen->odd[level] * log(odd_chance);
		sum += (width - seen->odd[level]) * log1p(-odd_chance);
	}
	return sum;
}

static double next_difference(double difference)
{
	return MAX(difference + 1, floor(difference * GRID_RATIO));
}

/* A small difference shows in full, but for keys that share a sample or fall in none. Their numbers
 * follow Poisson's law, which bounds them more tightly than the likelihood does. */
static double most_hidden_keys(const struct parity_shape *shape, double difference)
{
	double pairs = ldexp(difference * difference / 6, -(int)shape->width_log);
	double strays = ldexp(difference, -(int)shape->levels);
	return 2 * floor(pairs + 3 * sqrt(pairs) + 0.8) + floor(strays + 3 * sqrt(strays) + 0.8);
}

static struct estimate weigh(const struct evidence *seen, double deviations)
{
	/* Here even the smallest samples hold a few differing keys each, and look like noise. */
	double reach = 2 / sample_share(seen->shape, seen->shape->levels - 1);
	double likely = seen->all_odd;
	double best = log_likelihood(seen, likely);
	for (double tried = likely; tried < reach;) {
		tried = next_difference(tried);
		double score = log_likelihood(seen, tried);
		if (score > best) {
			best = score;
			likely = tried;
		}
	}

	double enough = best - deviations * deviations / 2;
	double low = likely;
	while (low > seen->all_odd && log_likelihood(seen, low) > enough)
		low = MAX(floor(low / GRID_RATIO), seen->all_odd);
	double high = likely;
	while (high < reach && log_likelihood(seen, high) > enough)
		high = next_difference(high);
	if (high >= reach)
		return (struct estimate){ (uint64_t)low, (uint64_t)likely, UINT64_MAX };

	high = MIN(high, MAX(likely, seen->all_odd + most_hidden_keys(seen->shape, high)));
	return (struct estimate){ (uint64_t)low, (uint64_t)likely, (uint64_t)high };
}

struct estimate parity_estimate(const struct parity_shape *shape, const uint8_t *a,
                                const uint8_t *b, double deviations)
{
	struct evidence seen = { .shape = shape };
	size_t level_bytes = parity_bytes(shape) / shape->levels;
	for (unsigned level = 0; level < shape->levels; level++) {
		size_t start = level * level_bytes;
		seen.odd[level] = differing_bits(a + start, b + start, level_bytes);
		seen.all_odd += seen.odd[level];
		seen.decay[level] = log1p(-2 * sample_share(shape, level));
	}
	return weigh(&seen, deviations);
}

struct estimate estimate_within(struct estimate estimate, uint64_t least, uint64_t most)
{
	return (struct estimate){
		.low = MIN(MAX(estimate.low, least), most),
		.likely = MIN(MAX(estimate.likely, least), most),
		.high = MIN(MAX(estimate.high, least), most),
	};
}

/* A position that differs accounts for two keys, and one that only one string has for one. */
struct estimate parity_hamming_distance(struct estimate keys, uint64_t a_bytes, uint64_t b_bytes)
{
	uint64_t longer = MAX(a_bytes, b_bytes);
	uint64_t tail = longer - MIN(a_bytes, b_bytes);
	keys = estimate_within(keys, tail, a_bytes + b_bytes);
	return (struct estimate){
		.low = (keys.low + tail + 1) / 2,
		.likely = (keys.likely + tail + 1) / 2,
		.high = (keys.high + tail + 1) / 2,
	};
}
