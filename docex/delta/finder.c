#include "docex/delta/finder.h"

#include <stdlib.h>
#include <sys/param.h>

#include "base/bits.h"
#include "docex/delta/table.h"

enum {
	FINE_KEY_BYTES = 6,
	FINE_PLACES = 4,
	FINE_ANCHORS = 2 << 20, /* more take longer to sort, and find next to nothing */
	FINE_USUAL_STRIDE = 13, /* up to which the index does not grow; prime to the coarse one */
	FINE_MOST_ANCHORS = 16 << 20,
	COARSE_PLACES = 2,
	COARSE_KEY_BYTES = 32,
	COARSE_LEAST_STRIDE = 16,
	REPEAT_KEY_BYTES = 5,
	REPEAT_ROW = 8,
	REPEAT_TAIL_BYTES = 32, /* of a copy, which are remembered though not searched */
	SKIM_STRIDE = COARSE_LEAST_STRIDE,
	LEAST_LEAD_BYTES = 4,
};

dr_status finder_init(struct finder *finder, struct model *model)
{
	finder->old = &model->old;
	finder->new = &model->new;
	finder->repeat_bits = MIN(MAX(bits_needed(model->new.text_bytes), 6) - 3, 19);
	finder->repeats = table_new((size_t)REPEAT_ROW << finder->repeat_bits, sizeof(uint32_t));
	if (!finder->repeats)
		return DR_NO_MEMORY;

	const struct text *old = model->old.text;
	uint64_t fine_stride = MIN(text_bytes(old) / FINE_ANCHORS + 1, FINE_USUAL_STRIDE);
	uint64_t coarse_stride = MAX(text_bytes(old) / ANCHORS_MOST + 1, COARSE_LEAST_STRIDE);
	dr_status status = anchors_build(&finder->coarse, old, COARSE_KEY_BYTES, coarse_stride);
	if (status == DR_OK && text_bytes(old) / fine_stride <= FINE_MOST_ANCHORS)
		status = anchors_build(&finder->fine, old, FINE_KEY_BYTES, fine_stride);
	return status;
}

void finder_free(struct finder *finder)
{
	anchors_free(&finder->fine);
	anchors_free(&finder->coarse);
	dr_free(&finder->repeats);
}

static struct lead *memo_of(struct finder *finder, uint64_t diagonal)
{
	return &finder->memo[diagonal * UINT64_C(0x9e3779b97f4a7c15) >> (64 - FINDER_MEMO_BITS)];
}

static bool covers(const struct lead *lead, uint64_t position, uint64_t diagonal)
{
	return lead->diagonal == diagonal && position >= lead->start && position < lead->end;
}

static size_t match_bytes(struct finder *finder, uint64_t position, uint64_t diagonal)
{
	const uint8_t *data = recent_at(finder->new, position);
	size_t most = finder->new->end - position;
	uint64_t source = position + diagonal;
	if (source < finder->old->text_bytes)
		return pages_match(finder->old, source, data, most);
	source -= finder->old->text_bytes;
	if (source >= position || position - source > REACH_BYTES)
		return 0;
	return common_prefix(recent_at(finder->new, source), data, most);
}

uint64_t finder_measure(struct finder *finder, uint64_t position, uint64_t diagonal)
{
	uint64_t source = position + diagonal;
	if (source < finder->old->text_bytes &&
	    *pages_at(finder->old, source) != *recent_at(finder->new, position))
		return position;
	struct lead *memo = memo_of(finder, diagonal);
	if (covers(memo, position, diagonal))
		return memo->end;
	uint64_t end = position + match_bytes(finder, position, diagonal);
	if (end - position >= COARSE_KEY_BYTES)
		*memo = (struct lead){ diagonal, position, end };
	return end;
}

uint64_t finder_measure_back(struct finder *finder, uint64_t position, uint64_t diagonal,
                             uint64_t earliest)
{
	uint64_t source = position + diagonal;
	bool from_old = source < finder->old->text_bytes;
	source -= from_old ? 0 : finder->old->text_bytes;
	for (; position > earliest && source > 0; position--, source--) {
		uint8_t byte = from_old ? *pages_at(finder->old, source - 1)
		                        : *recent_at(finder->new, source - 1);
		if (byte != *recent_at(finder->new, position - 1))
			break;
	}
	return position;
}

/* Takes up a diagonal that seems to match at `seen`. When there is no room, the shortest goes. */
static void follow(struct finder *finder, uint64_t position, uint64_t seen, uint64_t source)
{
	uint64_t diagonal = source - seen;
	struct lead *shortest = finder->leads;
	for (struct lead *lead = finder->leads; lead < finder->leads + finder->lead_count; lead++) {
		if (covers(lead, seen, diagonal))
			return;
		if (lead->end < shortest->end)
			shortest = lead;
	}
	uint64_t end = finder_measure(finder, seen, diagonal);
	if (end - seen < LEAST_LEAD_BYTES)
		return;
	if (finder->lead_count < FINDER_MOST_LEADS)
		shortest = &finder->leads[finder->lead_count++];
	else if (shortest->end >= end)
		return;
	*shortest = (struct lead){ diagonal, finder_measure_back(finder, seen, diagonal, position),
		                   end };
}

/* A match that covers `position` has an anchor within one stride, if it is long enough. */
static void search_old(struct finder *finder, const struct anchors *anchors, uint64_t *next,
                       uint64_t position, uint64_t expected, size_t most)
{
	uint64_t seen = MAX(*next, position);
	for (; seen < position + anchors->stride &&
	       seen + MAX(anchors->key_bytes, 8) <= finder->new->end;
	     seen++) {
		uint64_t places[MAX(FINE_PLACES, COARSE_PLACES)];
		size_t count =
			anchors_find(anchors, recent_at(finder->new, seen), expected, places, most);
		for (size_t i = 0; i < count; i++)
			follow(finder, position, seen, places[i]);
	}
	*next = seen;
}

static uint32_t *row_of(const struct finder *finder, uint64_t position)
{
	uint32_t hash = anchors_hash(recent_at(finder->new, position), REPEAT_KEY_BYTES);
	return finder->repeats + (size_t)(hash >> (32 - finder->repeat_bits)) * REPEAT_ROW;
}

static void remember(struct finder *finder, uint64_t position)
{
	uint32_t *row = row_of(finder, position);
	memmove(row + 1, row, (REPEAT_ROW - 1) * sizeof(*row));
	row[0] = (uint32_t)position;
}

static void search_new(struct finder *finder, uint64_t position)
{
	if (position < finder->repeat_next || position + 8 > finder->new->end)
		return;
	uint64_t tail = position - MIN(position - finder->repeat_next, REPEAT_TAIL_BYTES);
	while (tail < position)
		remember(finder, tail++);

	const uint32_t *row = row_of(finder, position);
	for (size_t i = 0; i < REPEAT_ROW && (row[i] || !i); i++) {
		uint32_t distance = (uint32_t)position - row[i];
		if (distance && distance <= MIN(position, REACH_BYTES))
			follow(finder, position, position,
			       finder->old->text_bytes + position - distance);
	}
	remember(finder, position);
	finder->repeat_next = position + 1;
}

void finder_search(struct finder *finder, uint64_t position, uint64_t expected)
{
	size_t kept = 0;
	for (size_t i = 0; i < finder->lead_count; i++) {
		if (finder->leads[i].end > position)
			finder->leads[kept++] = finder->leads[i];
	}
	finder->lead_count = kept;

	search_old(finder, &finder->coarse, &finder->coarse_next, position, expected,
	           COARSE_PLACES);
	search_old(finder, &finder->fine, &finder->fine_next, position, expected, FINE_PLACES);
	search_new(finder, position);
}

void finder_skim(struct finder *finder, struct span span)
{
	for (uint64_t at = span.start; at < span.end && at + 8 <= finder->new->end;
	     at += SKIM_STRIDE)
		remember(finder, at);
	finder->repeat_next = span.end;
}
