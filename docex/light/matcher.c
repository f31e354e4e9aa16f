#include "docex/light/matcher.h"

#include <stdlib.h>
#include <sys/param.h>

#include "base/bits.h"

enum {
	OLD_CACHE_BYTES = 128 << 20,
	NEW_CACHE_BYTES = 8 << 20,
	FINE_KEY_BYTES = 8,
	FINE_ANCHORS = 8 << 20,
	FINE_PLACES = 12,
	COARSE_KEY_BYTES = 32,
	COARSE_LEAST_STRIDE = 8,
	COARSE_PLACES = 4,
	COMPARED_BYTES = 1024, /* beyond which one match is as good as another */
};

/* In matching bytes. These are averages over releases of source code and of programs. */
enum {
	SWITCH_COST = 3, /* and one more for each bit of the jump */
	MOST_DEFICIT = 16,
};

dr_status light_matcher_init(struct light_matcher *matcher, const struct text *old,
                             const struct text *new)
{
	uint64_t coarse_stride = MAX(text_bytes(old) / (ANCHORS_MOST / 2) + 1, COARSE_LEAST_STRIDE);
	*matcher = (struct light_matcher){ 0 };
	dr_status status = pages_init(&matcher->old, old, OLD_CACHE_BYTES);
	if (status == DR_OK)
		status = pages_init(&matcher->new, new, NEW_CACHE_BYTES);
	if (status == DR_OK)
		status = anchors_build(&matcher->fine, old, FINE_KEY_BYTES,
		                       text_bytes(old) / FINE_ANCHORS + 1);
	return status == DR_OK
	               ? anchors_build(&matcher->coarse, old, COARSE_KEY_BYTES, coarse_stride)
	               : status;
}

void light_matcher_free(struct light_matcher *matcher)
{
	pages_free(&matcher->old);
	pages_free(&matcher->new);
	anchors_free(&matcher->fine);
	anchors_free(&matcher->coarse);
}

dr_status light_matcher_status(const struct light_matcher *matcher)
{
	return matcher->old.status == DR_OK ? matcher->new.status : matcher->old.status;
}

uint64_t light_matcher_measure(struct light_matcher *matcher, struct span span, uint64_t diagonal)
{
	uint64_t at = span.start;
	while (at < span.end && at + diagonal < matcher->old.text_bytes) {
		size_t part = MIN(span.end - at, PAGE_BYTES - at % PAGE_BYTES);
		size_t same = pages_match(&matcher->old, at + diagonal, pages_at(&matcher->new, at),
		                          part);
		at += same;
		if (same < part)
			break;
	}
	return at - span.start;
}

static uint64_t count_mismatches(struct light_matcher *matcher, struct span span, uint64_t diagonal)
{
	for (uint64_t count = 0;; count++, span.start++) {
		span.start += light_matcher_measure(matcher, span, diagonal);
		if (span.start == span.end)
			return count;
	}
}

static uint64_t switch_cost(const struct light_matcher *matcher, uint64_t diagonal)
{
	int64_t jump = (int64_t)(diagonal - matcher->copy.diagonal);
	unsigned bits =
		diagonal == matcher->earlier_diagonal ? 0 : bits_needed((uint64_t)llabs(jump));
	return SWITCH_COST + bits;
}

/* The best match that has been seen at the matcher's position. */
struct offer {
	uint64_t diagonal, bytes, cost;
};

static void consider(struct light_matcher *matcher, uint64_t diagonal, struct offer *best)
{
	uint64_t position = matcher->position;
	struct span span = { position, MIN(position + COMPARED_BYTES, matcher->new.text_bytes) };
	struct offer offer = { diagonal, light_matcher_measure(matcher, span, diagonal),
		               switch_cost(matcher, diagonal) };
	if (offer.bytes + best->cost > best->bytes + offer.cost)
		*best = offer;
}

static void look_up(struct light_matcher *matcher, const struct anchors *anchors, size_t most,
                    struct offer *best)
{
	uint64_t position = matcher->position;
	uint8_t key[COARSE_KEY_BYTES];
	uint64_t places[MAX(FINE_PLACES, COARSE_PLACES)];
	if (!anchors->stride || position + anchors->key_bytes > matcher->new.text_bytes)
		return;
	pages_read(&matcher->new, position, key, anchors->key_bytes);
	size_t count = anchors_find(anchors, key, position + matcher->copy.diagonal, places, most);
	for (size_t i = 0; i < count; i++)
		consider(matcher, places[i] - position, best);
}

/* At a byte that the copy misses: whether another diagonal is worth the switch. */
static bool find_better(struct light_matcher *matcher, uint64_t *diagonal)
{
	struct offer best = { 0 };
	consider(matcher, matcher->earlier_diagonal, &best);
	look_up(matcher, &matcher->fine, FINE_PLACES, &best);
	look_up(matcher, &matcher->coarse, COARSE_PLACES, &best);
	struct span span = { matcher->position, matcher->position + best.bytes };
	*diagonal = best.diagonal;
	return best.bytes && count_mismatches(matcher, span, matcher->copy.diagonal) > best.cost;
}

/* Where a copy that goes on from the position is best begun, after the one before it. */
static uint64_t reach_back(struct light_matcher *matcher, uint64_t diagonal)
{
	uint64_t best = matcher->position;
	uint64_t deficit = 0;
	for (uint64_t at = best;
	     at > matcher->copy.span.end && at + diagonal && deficit <= MOST_DEFICIT; at--) {
		if (*pages_at(&matcher->new, at - 1) != *pages_at(&matcher->old, at - 1 + diagonal))
			deficit++;
		else if (deficit)
			deficit--;
		else
			best = at - 1;
	}
	return best;
}

static void begin_copy(struct light_matcher *matcher, uint64_t diagonal, struct light_copy *ended)
{
	*ended = matcher->copy;
	if (diagonal != ended->diagonal)
		matcher->earlier_diagonal = ended->diagonal;
	matcher->copy = (struct light_copy){ { reach_back(matcher, diagonal), matcher->position },
		                             diagonal };
	matcher->deficit = 0;
}

bool light_matcher_next(struct light_matcher *matcher, struct light_copy *copy)
{
	uint64_t end = matcher->new.text_bytes;
	while (matcher->position < end && light_matcher_status(matcher) == DR_OK) {
		uint64_t diagonal = matcher->copy.diagonal;
		uint64_t same = light_matcher_measure(
			matcher, (struct span){ matcher->position, end }, diagonal);
		/* After much that differs, going on costs more than literals and a new copy. */
		bool is_lost = matcher->deficit > MOST_DEFICIT;
		if ((is_lost && same > 2 * SWITCH_COST) ||
		    (!same && find_better(matcher, &diagonal))) {
			begin_copy(matcher, diagonal, copy);
			return true;
		}
		matcher->position += MAX(same, 1U);
		if (!same)
			matcher->deficit++;
		else if (!is_lost && same > matcher->deficit)
			matcher->copy.span.end = matcher->position;
		matcher->deficit -= is_lost ? 0 : MIN(same, matcher->deficit);
	}
	*copy = matcher->copy;
	return false;
}
