#include "iblt/estimator.h"

#include <sys/param.h>

#include "base/bits.h"
#include "base/hash.h"

/* Beyond any real set, and low enough that no arithmetic on a peer's count overflows. */
#define MOST_KEYS (UINT64_C(1) << 48)

void estimator_add(struct estimator *estimator, uint64_t key)
{
	uint64_t random = hash_mix(key);
	estimator->counters[random % ESTIMATOR_COUNTERS] += random >> 63 ? UINT32_MAX : 1;
	estimator->key_count++;
}

/* With 4n keys not shared, two counters differ with a deviation of sqrt(4n / 64). A signed field
 * that reaches sqrt(n) holds four such deviations. Past 4n, the key counts alone give the
 * difference to within a factor of two. */
static unsigned wire_bits(uint64_t key_count)
{
	return key_count ? 1 + (bits_needed(key_count) + 1) / 2 : 0;
}

void estimator_put(const struct estimator *estimator, struct buf *out)
{
	buf_put_varint(out, estimator->key_count);
	struct bit_writer writer = { .out = out };
	for (size_t i = 0; i < ESTIMATOR_COUNTERS; i++)
		bits_put(&writer, estimator->counters[i], wire_bits(estimator->key_count));
	bits_flush(&writer);
}

void estimator_get(struct estimator *estimator, struct cursor *in)
{
	estimator->key_count = cursor_bounded(in, MOST_KEYS);
	estimator->counter_bits = wire_bits(estimator->key_count);
	struct bit_reader reader = { .in = in };
	for (size_t i = 0; i < ESTIMATOR_COUNTERS; i++)
		estimator->counters[i] = (uint32_t)bits_get(&reader, estimator->counter_bits);
}

static unsigned known_bits(const struct estimator *estimator)
{
	return estimator->counter_bits ? estimator->counter_bits : 32;
}

uint64_t estimator_difference(const struct estimator *a, const struct estimator *b)
{
	unsigned bits = MIN(known_bits(a), known_bits(b));
	uint64_t least = MAX(a->key_count, b->key_count) - MIN(a->key_count, b->key_count);
	uint64_t most = a->key_count + b->key_count;

	uint64_t sum = 0;
	for (size_t i = 0; i < ESTIMATOR_COUNTERS; i++) {
		uint64_t up = bits_low(a->counters[i] - b->counters[i], bits);
		uint64_t down = bits_low(b->counters[i] - a->counters[i], bits);
		uint64_t distance = MIN(up, down);
		sum = MIN(sum + distance * distance, most);
	}
	return MAX(sum, least);
}
