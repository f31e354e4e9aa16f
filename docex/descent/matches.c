#include "docex/descent/matches.h"

#include <string.h>
#include <sys/param.h>

/* The first match that ends after `offset`. */
static size_t first_after(const struct matches *matches, uint64_t offset)
{
	size_t low = 0;
	size_t high = matches->count;
	while (low < high) {
		size_t middle = low + (high - low) / 2;
		if (matches->items[middle].target.end <= offset)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

const struct match *matches_find(const struct matches *matches, uint64_t offset)
{
	size_t index = first_after(matches, offset);
	if (index == matches->count || matches->items[index].target.start > offset)
		return NULL;
	return &matches->items[index];
}

const struct match *matches_before(const struct matches *matches, uint64_t offset)
{
	size_t index = first_after(matches, offset);
	return index ? &matches->items[index - 1] : NULL;
}

const struct match *matches_after(const struct matches *matches, uint64_t offset)
{
	size_t index = first_after(matches, offset);
	return index < matches->count ? &matches->items[index] : NULL;
}

dr_status matches_around(const struct matches *matches, struct span target, struct matches *part)
{
	size_t first = first_after(matches, target.start);
	size_t end = MIN(first_after(matches, target.end) + 1, matches->count);
	for (size_t i = first ? first - 1 : 0; i < end; i++)
		if (!vec_push(part, matches->items[i]))
			return DR_NO_MEMORY;
	return DR_OK;
}

static void append(struct matches *matches, struct match match)
{
	struct match *last = matches->count ? &matches->items[matches->count - 1] : NULL;
	if (last && last->target.end == match.target.start &&
	    last->source + span_bytes(last->target) == match.source)
		last->target.end = match.target.end;
	else
		matches->items[matches->count++] = match;
}

dr_status matches_merge(struct matches *matches, const struct matches *more)
{
	struct matches merged = { 0 };
	if (!vec_reserve(&merged, matches->count + more->count + 1))
		return DR_NO_MEMORY;
	for (size_t i = 0, j = 0; i < matches->count || j < more->count;) {
		bool old = j == more->count ||
		           (i < matches->count &&
		            matches->items[i].target.start < more->items[j].target.start);
		append(&merged, old ? matches->items[i++] : more->items[j++]);
	}
	vec_free(matches);
	*matches = merged;
	return DR_OK;
}

void matches_drop_before(struct matches *matches, uint64_t offset)
{
	size_t dropped = first_after(matches, offset);
	matches->count -= dropped;
	if (matches->count)
		memmove(matches->items, matches->items + dropped,
		        matches->count * sizeof(*matches->items));
}

static int compare_spans(const void *a, const void *b)
{
	return DR_ORDER(((const struct span *)a)->start, ((const struct span *)b)->start);
}

dr_status matches_subtract(const struct spans *stretches, const struct matches *matches,
                           uint64_t least_bytes, struct spans *left)
{
	DR_AUTO(vec_free) struct spans used = { 0 };
	left->count = 0;
	if (!vec_reserve(&used, matches->count) ||
	    !vec_reserve(left, stretches->count + matches->count))
		return DR_NO_MEMORY;
	for (size_t i = 0; i < matches->count; i++) {
		const struct match *match = &matches->items[i];
		used.items[used.count++] =
			(struct span){ match->source, match->source + span_bytes(match->target) };
	}
	vec_sort(&used, compare_spans);

	size_t next = 0;
	uint64_t position = 0; /* all before it is used or listed */
	for (size_t i = 0; i < stretches->count; i++) {
		uint64_t end = stretches->items[i].end;
		position = MAX(position, stretches->items[i].start);
		while (position < end) {
			bool cut = next < used.count && used.items[next].start < end;
			uint64_t stop = cut ? used.items[next].start : end;
			if (stop >= position + least_bytes)
				left->items[left->count++] = (struct span){ position, stop };
			uint64_t resume = cut ? used.items[next++].end : end;
			position = MAX(position, resume);
		}
	}
	return DR_OK;
}
