#include "cgk/embedding.h"

#include <string.h>

#include "base/hash.h"

enum {
	STRIDE = CGK_MOST_STEPS_PER_BYTE, /* the steps whose coins share one word */
	CHUNK_SYMBOLS = 4096,
};

/* A walk, with the part of its coins that stays the same for a stride. */
struct walker {
	uint64_t seed, steps, stride_key;
};

static struct walker resume(const struct cgk_walk *walk)
{
	return (struct walker){ walk->seed, walk->steps,
		                hash_join(walk->seed, walk->steps / STRIDE) };
}

/* The coins of `byte`, from this step to the stride's last. That one always says to move on, which
 * bounds the stay on one byte. */
static inline uint64_t coins(const struct walker *walker, uint8_t byte)
{
	uint64_t word = hash_mix(walker->stride_key + byte) | UINT64_C(1) << (STRIDE - 1);
	return word >> walker->steps % STRIDE;
}

static inline void advance(struct walker *walker, unsigned steps)
{
	walker->steps += steps;
	if (walker->steps % STRIDE == 0)
		walker->stride_key = hash_join(walker->seed, walker->steps / STRIDE);
}

/* Stays on `byte` until a coin says to move on. Returns for how many steps. */
static inline unsigned pass(struct walker *walker, uint8_t byte)
{
	unsigned steps = (unsigned)__builtin_ctzll(coins(walker, byte)) + 1;
	advance(walker, steps);
	return steps;
}

void cgk_embed(struct cgk_walk *walk, const uint8_t *data, size_t bytes, cgk_sink *sink,
               void *context)
{
	enum {
		USUAL_STEPS = 8
	}; /* one store covers all but 1 in 256 stays */
	uint8_t chunk[CHUNK_SYMBOLS + STRIDE];
	struct walker walker = resume(walk);
	for (size_t i = 0; i < bytes;) {
		size_t count = 0;
		for (; i < bytes && count < CHUNK_SYMBOLS; i++) {
			unsigned steps = pass(&walker, data[i]);
			memset(chunk + count, data[i], USUAL_STEPS);
			if (steps > USUAL_STEPS)
				memset(chunk + count, data[i], STRIDE);
			count += steps;
		}
		sink(context, walker.steps - count, chunk, count);
	}
	walk->steps = walker.steps;
}

size_t cgk_skip_to(struct cgk_walk *walk, const uint8_t *data, size_t bytes, uint64_t steps)
{
	struct walker walker = resume(walk);
	size_t passed = 0;
	while (passed < bytes && walker.steps < steps)
		pass(&walker, data[passed++]);
	walk->steps = walker.steps;
	return passed;
}

void cgk_skip(struct cgk_walk *walk, const uint8_t *data, size_t bytes)
{
	cgk_skip_to(walk, data, bytes, UINT64_MAX);
}

size_t cgk_invert(struct cgk_walk *walk, const uint8_t *symbols, size_t count, uint8_t *data)
{
	struct walker walker = resume(walk);
	size_t bytes = 0;
	for (size_t i = 0; i < count; i++) {
		uint8_t byte = symbols[i];
		data[bytes] = byte;
		bytes += coins(&walker, byte) & 1;
		advance(&walker, 1);
	}
	walk->steps = walker.steps;
	return bytes;
}
