/* Distributions ship no static libdivsufsort. This gives the same suffix array by prefix doubling
 * (Manber and Myers), in O(n log n) time where the library is nearly linear. */
#include <divsufsort.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "base/status.h"

struct sorting {
	size_t count, rank_count;
	saidx_t *ranks; /* of each suffix's first bytes */
	saidx_t *order, *spare, *places;
};

/* From `spare` to `order`, keeping the order of equals. */
static void sort_by_rank(struct sorting *s)
{
	memset(s->places, 0, (s->rank_count + 1) * sizeof(*s->places));
	for (size_t i = 0; i < s->count; i++)
		s->places[s->ranks[i] + 1]++;
	for (size_t rank = 1; rank < s->rank_count; rank++)
		s->places[rank] += s->places[rank - 1];
	for (size_t i = 0; i < s->count; i++)
		s->order[s->places[s->ranks[s->spare[i]]]++] = s->spare[i];
}

static saidx_t rank_at(const struct sorting *s, size_t start)
{
	return start < s->count ? s->ranks[start] : -1;
}

/* From an order and ranks by the first `length` bytes, to those by twice as many. */
static void double_length(struct sorting *s, size_t length)
{
	size_t filled = 0;
	for (size_t start = s->count - length; start < s->count; start++)
		s->spare[filled++] = (saidx_t)start;
	for (size_t i = 0; i < s->count; i++) {
		if ((size_t)s->order[i] >= length)
			s->spare[filled++] = s->order[i] - (saidx_t)length;
	}
	sort_by_rank(s);

	saidx_t rank = s->spare[s->order[0]] = 0;
	for (size_t i = 1; i < s->count; i++) {
		size_t start = (size_t)s->order[i];
		size_t before = (size_t)s->order[i - 1];
		rank += s->ranks[start] != s->ranks[before] ||
		        rank_at(s, start + length) != rank_at(s, before + length);
		s->spare[start] = rank;
	}
	memcpy(s->ranks, s->spare, s->count * sizeof(*s->ranks));
	s->rank_count = (size_t)rank + 1;
}

/* NOLINTNEXTLINE(readability-inconsistent-declaration-*,readability-non-const-parameter) */
saint_t divsufsort(const sauchar_t *string, saidx_t *order, saidx_t bytes)
{
	size_t count = (size_t)bytes;
	DR_AUTO(dr_free) saidx_t *room = calloc(MAX(count, 256) + 1, 3 * sizeof(*room));
	if (!room)
		return -1;

	struct sorting s = { count, 256, room, order, room + count, room + 2 * count };
	for (size_t i = 0; i < count; i++) {
		s.ranks[i] = string[i];
		s.spare[i] = (saidx_t)i;
	}
	sort_by_rank(&s);
	for (size_t length = 1; length < count; length *= 2) {
		double_length(&s, length);
		if (s.rank_count == count)
			break;
	}
	return 0;
}
