#include "docex/descent/syndromes/corrections.h"

static size_t first_from(const struct keys *corrections, uint64_t offset)
{
	return offset < CORRECTIONS_MOST_OFFSET ? keys_below(corrections, correction_of(offset, 0))
	                                        : corrections->count;
}

static uint64_t offset_at(const struct keys *corrections, size_t index)
{
	return index < corrections->count ? corrections->items[index] >> 8 : UINT64_MAX;
}

uint64_t corrections_next(const struct keys *corrections, uint64_t offset)
{
	return offset_at(corrections, first_from(corrections, offset));
}

void corrections_apply(const struct keys *corrections, struct span span, uint8_t *data)
{
	for (size_t i = first_from(corrections, span.start); offset_at(corrections, i) < span.end;
	     i++)
		data[offset_at(corrections, i) - span.start] ^= (uint8_t)corrections->items[i];
}

dr_status corrections_add(struct keys *corrections, const struct keys *more, struct span span)
{
	for (size_t i = first_from(more, span.start); offset_at(more, i) < span.end; i++)
		if (!vec_push(corrections, more->items[i]))
			return DR_NO_MEMORY;
	return DR_OK;
}
