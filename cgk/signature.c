#include "cgk/signature.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "base/pool.h"
#include "base/vec.h"

/* Walks that are k bytes out of step come a byte nearer or go one farther on every second step.
 * They are still apart after t steps with probability erf(k / sqrt(t)): one time in two after
 * 4.4 k^2 steps, and under one in five after 36 k^2, which the median of 15 then seldom exceeds. */
#define USUAL_DISTORTION 4.4
#define MOST_DISTORTION 36.0
#define RANGE_DEVIATIONS 2.8

dr_status cgk_signature_init(struct cgk_signature *signature, const struct cgk_shape *shape)
{
	assert(shape->embeddings && shape->embeddings <= CGK_MOST_EMBEDDINGS);
	*signature = (struct cgk_signature){
		.shape = *shape,
		.sketches = calloc(shape->embeddings, parity_bytes(&shape->parity)),
	};
	return signature->sketches ? DR_OK : DR_NO_MEMORY;
}

void cgk_signature_free(struct cgk_signature *signature)
{
	dr_free(&signature->sketches);
}

uint64_t cgk_shape_seed(const struct cgk_shape *shape, unsigned embedding)
{
	return hash_join(shape->parity.seed, embedding);
}

static uint8_t *sketch_of(const struct cgk_signature *signature, size_t embedding)
{
	return signature->sketches + embedding * parity_bytes(&signature->shape.parity);
}

struct sampler {
	struct parity_shape shape;
	uint8_t *sketch;
};

static void sample(void *context, uint64_t position, const uint8_t *symbols, size_t count)
{
	struct sampler *sampler = context;
	parity_add_string(&sampler->shape, sampler->sketch, position, symbols, count);
}

struct addition {
	struct cgk_signature *signature;
	const uint8_t *data;
	size_t bytes;
};

static dr_status add_to_embedding(void *context, size_t embedding, unsigned worker)
{
	(void)worker;
	const struct addition *addition = context;
	struct cgk_signature *signature = addition->signature;
	struct cgk_walk walk = { cgk_shape_seed(&signature->shape, embedding),
		                 signature->steps[embedding] };

	/* On a copy, so that threads do not fight over the cache lines that sketches share. */
	uint8_t sketch[PARITY_MOST_BYTES];
	struct sampler sampler = { signature->shape.parity, sketch };
	sampler.shape.seed = hash_mix(walk.seed);
	memcpy(sketch, sketch_of(signature, embedding), parity_bytes(&sampler.shape));
	cgk_embed(&walk, addition->data, addition->bytes, sample, &sampler);
	memcpy(sketch_of(signature, embedding), sketch, parity_bytes(&sampler.shape));
	signature->steps[embedding] = walk.steps;
	return DR_OK;
}

void cgk_signature_add(struct cgk_signature *signature, const uint8_t *data, size_t bytes,
                       unsigned threads)
{
	enum {
		WORTH_A_THREAD_BYTES = 32 << 10
	};
	struct addition addition = { signature, data, bytes };
	dr_status status = pool_run(bytes < WORTH_A_THREAD_BYTES ? 1 : MAX(threads, 1U),
	                            signature->shape.embeddings, add_to_embedding, &addition);
	assert(status == DR_OK);
	(void)status;
	signature->bytes += bytes;
}

void cgk_signature_put(const struct cgk_signature *signature, struct buf *out)
{
	for (unsigned i = 0; i < signature->shape.embeddings; i++) {
		buf_put_signed(out, (int64_t)(signature->steps[i] - 2 * signature->bytes));
		buf_put(out, sketch_of(signature, i), parity_bytes(&signature->shape.parity));
	}
}

dr_status cgk_signature_get(struct cgk_signature *signature, const struct cgk_shape *shape,
                            uint64_t bytes, struct cursor *in)
{
	dr_status status = cgk_signature_init(signature, shape);
	signature->bytes = bytes;
	for (unsigned i = 0; status == DR_OK && i < shape->embeddings; i++) {
		uint64_t steps = 2 * bytes + (uint64_t)cursor_signed(in);
		const uint8_t *sketch = cursor_take(in, parity_bytes(&shape->parity));
		if (!cursor_require(in, steps >= bytes && steps <= bytes * CGK_MOST_STEPS_PER_BYTE))
			return DR_MALFORMED;
		signature->steps[i] = steps;
		memcpy(sketch_of(signature, i), sketch, parity_bytes(&shape->parity));
	}
	return status;
}

static const struct parity_shape *common_shape(const struct cgk_signature *a,
                                               const struct cgk_signature *b)
{
	return a->shape.parity.levels < b->shape.parity.levels ? &a->shape.parity
	                                                       : &b->shape.parity;
}

unsigned cgk_odd_samples(const struct cgk_signature *a, const struct cgk_signature *b,
                         unsigned embedding)
{
	return parity_odd_samples(common_shape(a, b), sketch_of(a, embedding),
	                          sketch_of(b, embedding));
}

/* Sorts so few values faster than qsort() does. */
static uint64_t median(uint64_t *values, size_t count)
{
	for (size_t sorted = 1; sorted < count; sorted++) {
		uint64_t value = values[sorted];
		size_t i = sorted;
		for (; i && values[i - 1] > value; i--)
			values[i] = values[i - 1];
		values[i] = value;
	}
	return values[count / 2];
}

unsigned cgk_median_odd_samples(const struct cgk_signature *a, const struct cgk_signature *b)
{
	uint64_t odd[CGK_MOST_EMBEDDINGS] = { 0 };
	for (unsigned i = 0; i < a->shape.embeddings; i++)
		odd[i] = cgk_odd_samples(a, b, i);
	return (unsigned)median(odd, a->shape.embeddings);
}

struct estimate cgk_hamming_distance(const struct cgk_signature *a, const struct cgk_signature *b,
                                     unsigned embedding, double deviations)
{
	struct estimate keys = parity_estimate(common_shape(a, b), sketch_of(a, embedding),
	                                       sketch_of(b, embedding), deviations);
	return parity_hamming_distance(keys, a->steps[embedding], b->steps[embedding]);
}

struct estimate cgk_edit_distance(const struct cgk_signature *a, const struct cgk_signature *b)
{
	/* One edit for each step at which two embeddings differ turns one string into the other. */
	uint64_t longer = MAX(a->bytes, b->bytes);
	uint64_t most = longer;
	uint64_t likely[CGK_MOST_EMBEDDINGS] = { 0 };
	for (unsigned i = 0; i < a->shape.embeddings; i++) {
		struct estimate hamming = cgk_hamming_distance(a, b, i, RANGE_DEVIATIONS);
		likely[i] = hamming.likely;
		most = MIN(most, hamming.high);
	}

	double middle = (double)median(likely, a->shape.embeddings);
	struct estimate edits = {
		.low = (uint64_t)ceil(sqrt(middle / MOST_DISTORTION)),
		.likely = (uint64_t)ceil(sqrt(middle / USUAL_DISTORTION)),
		.high = most,
	};
	uint64_t least = longer - MIN(a->bytes, b->bytes);
	return estimate_within(edits, least, MAX(least, most));
}
