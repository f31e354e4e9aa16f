#include "docex/exchange/embedded.h"

#include <string.h>
#include <sys/param.h>

#include "base/hash.h"
#include "base/vec.h"
#include "cgk/embedding.h"
#include "iblt/hamming/sketch.h"

static struct hamming_shape shape_of(const struct embedded_terms *terms, uint64_t steps)
{
	return (struct hamming_shape){ steps, terms->capacity, hash_mix(~terms->walk_seed) };
}

size_t embedded_message_bytes(const struct embedded_terms *terms)
{
	struct hamming_shape shape = shape_of(terms, 2 * (uint64_t)terms->bytes);
	return hamming_bytes(&shape) + 2;
}

static void add(void *sketch, uint64_t position, const uint8_t *symbols, size_t count)
{
	hamming_add(sketch, position, symbols, count);
}

static void subtract(void *sketch, uint64_t position, const uint8_t *symbols, size_t count)
{
	hamming_subtract(sketch, position, symbols, count);
}

dr_status embedded_put(const struct embedded_terms *terms, const uint8_t *string, struct buf *out)
{
	struct cgk_walk walk = { .seed = terms->walk_seed };
	cgk_skip(&walk, string, terms->bytes);
	struct hamming_shape shape = shape_of(terms, walk.steps);
	DR_AUTO(hamming_free) struct hamming_sketch *sketch = NULL;
	dr_status status = hamming_new(&shape, &sketch);
	if (status != DR_OK)
		return status;

	walk.steps = 0;
	cgk_embed(&walk, string, terms->bytes, add, sketch);
	buf_put_signed(out, (int64_t)(walk.steps - 2 * (uint64_t)terms->bytes));
	hamming_write(sketch, out);
	return buf_status(out);
}

/* Turns the receiver's embedding, as it streams by, into the sender's string. */
struct corrector {
	struct cgk_walk inverse;
	uint64_t steps; /* of the sender's embedding */
	const struct hamming_difference *next, *end;
	struct buf *result;
};

/* No `symbols` stands for the zeros past the end of the receiver's embedding. */
static void correct(void *context, uint64_t position, const uint8_t *symbols, size_t count)
{
	struct corrector *corrector = context;
	count = MIN(count, corrector->steps - MIN(position, corrector->steps));
	uint8_t *room = count ? buf_extend(corrector->result, count) : NULL;
	if (!room)
		return;
	if (symbols)
		memcpy(room, symbols, count);
	else
		memset(room, 0, count);
	for (; corrector->next != corrector->end && corrector->next->position < position + count;
	     corrector->next++)
		room[corrector->next->position - position] += corrector->next->change;
	corrector->result->size -= count - cgk_invert(&corrector->inverse, room, count, room);
}

static dr_status rebuild(const struct embedded_terms *terms, struct corrector *corrector,
                         const uint8_t *held, size_t held_bytes)
{
	enum {
		PADDING_STEPS = 4096
	};
	struct buf *result = corrector->result;
	size_t end = result->size + terms->bytes;
	struct cgk_walk walk = { .seed = terms->walk_seed };
	cgk_embed(&walk, held, held_bytes, correct, corrector);
	for (uint64_t at = walk.steps; at < corrector->steps && result->size < end;
	     at += PADDING_STEPS)
		correct(corrector, at, NULL, PADDING_STEPS);
	if (result->failed)
		return DR_NO_MEMORY;
	return result->size == end ? DR_OK : DR_MISFIT;
}

dr_status embedded_get(const struct embedded_terms *terms, struct cursor *in, const uint8_t *held,
                       size_t held_bytes, struct buf *result)
{
	uint64_t steps = 2 * (uint64_t)terms->bytes + (uint64_t)cursor_signed(in);
	cursor_require(in, steps <= (uint64_t)terms->bytes * CGK_MOST_STEPS_PER_BYTE);
	struct hamming_shape shape = shape_of(terms, steps);
	DR_AUTO(hamming_free) struct hamming_sketch *sketch = NULL;
	dr_status status = hamming_read(&shape, in, &sketch);
	if (status != DR_OK)
		return status;

	struct cgk_walk walk = { .seed = terms->walk_seed };
	cgk_embed(&walk, held, held_bytes, subtract, sketch);
	DR_AUTO(vec_free) struct hamming_differences differences = { 0 };
	status = hamming_list(sketch, &differences);
	if (status != DR_OK)
		return status == DR_STALLED ? DR_MISFIT : status;

	struct corrector corrector = {
		.inverse.seed = terms->walk_seed,
		.steps = steps,
		.next = differences.items,
		.end = differences.count ? differences.items + differences.count
		                         : differences.items,
		.result = result,
	};
	return rebuild(terms, &corrector, held, held_bytes);
}
