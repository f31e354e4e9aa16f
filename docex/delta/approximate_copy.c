/* A copy in which some bytes differ, as where a recompiled program's addresses have moved. Each
 * byte has a flag, and each that differs has the amount to add. Addresses that point to the same
 * area move by the same amount, so the old bytes, read as an address, are among the contexts. */
#include "docex/delta/model.h"

enum {
	AREA_BITS = 12
};

/* What is known at the byte to be coded. */
struct copy_context {
	uint64_t source;
	uint64_t before; /* old bytes; the latest is lowest */
	uint32_t ahead;  /* old bytes from this one on; this one is lowest */
	uint64_t flags;  /* the latest is lowest */
	uint64_t added;  /* to each of the latest bytes */
	bool carry;
	uint64_t relative_area, absolute_area; /* at the first byte of a run of changes */
};

static void aim(struct copy_context *at, uint64_t diagonal)
{
	if (at->flags & 1)
		return;
	at->relative_area = both((uint32_t)(at->source + at->ahead) >> AREA_BITS, diagonal);
	at->absolute_area = at->ahead >> AREA_BITS;
}

static unsigned set_of(const struct copy_context *at)
{
	return at->flags & 3;
}

/* What was added since the run of changes began, and whether it carries into this byte. */
static uint64_t run_of(const struct copy_context *at)
{
	uint64_t added = at->flags & 1 ? at->added & (at->flags & 2 ? 0xffff : 0xff) : 0;
	return added << 1 | at->carry;
}

static bool code_flag(struct model *model, const struct copy_context *at, bool differs)
{
	uint64_t run = run_of(at);
	return mixer_flag(model->difference_flags,
	                  CONTEXTS(set_of(at), both(at->flags & 0xffffffff, at->carry),
	                           both(at->before & 0xffff, at->flags & 7),
	                           both(at->before & 0xffffff, at->ahead >> 24),
	                           both(run, at->ahead >> 16), both(run, at->relative_area),
	                           both(run, at->absolute_area)),
	                  differs);
}

static uint8_t code_difference(struct model *model, const struct copy_context *at,
                               uint8_t difference)
{
	uint64_t run = run_of(at);
	return mixer_byte(model->difference_bytes,
	                  CONTEXTS(set_of(at), run, both(run, model->first_differences & 0xff),
	                           both(run, model->differences & 0xffffff),
	                           both(run, at->before & 0xffffff),
	                           both(run, both(at->ahead & 0xff, at->before & 0xff)),
	                           both(run, at->relative_area), both(run, at->absolute_area),
	                           both(at->carry, both(at->added >> 56, at->added >> 24 & 0xff))),
	                  difference);
}

static void advance(struct model *model, struct copy_context *at, uint8_t difference)
{
	uint8_t old = at->ahead & 0xff;
	if (difference)
		model->differences = model->differences << 8 | difference;
	if (difference && !(at->flags & 1))
		model->first_differences = model->first_differences << 8 | difference;
	at->carry = old + difference > 0xff;
	at->flags = at->flags << 1 | (difference != 0);
	at->added = at->added << 8 | difference;
	at->before = at->before << 8 | old;
	at->ahead = at->ahead >> 8 | (uint32_t)pages_byte(&model->old, at->source + 4) << 24;
	at->source++;
}

void model_code_approximate_copy(struct model *model, uint64_t source, uint32_t bytes)
{
	struct copy_context at = { .source = source - 8 };
	while (at.source != source)
		advance(model, &at, 0);

	uint8_t *data = recent_at(&model->new, model->position);
	for (uint32_t i = 0; i < bytes && model->arith.status == DR_OK; i++) {
		uint8_t difference = model->arith.decoding ? 0 : (uint8_t)(data[i] - at.ahead);
		aim(&at, source - model->position);
		difference = code_flag(model, &at, difference)
		                     ? code_difference(model, &at, difference)
		                     : 0;
		data[i] = (uint8_t)(at.ahead + difference);
		advance(model, &at, difference);
	}
}
