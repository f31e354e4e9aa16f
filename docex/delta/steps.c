#include "docex/delta/steps.h"

#include "base/bits.h"

enum {
	LONG_COPY_BYTES = 64,
	SMALL_SHIFT_BYTES = 64, /* a copy this near to a track carries it on */
};

uint64_t route_source(struct route route, const struct tracks *tracks, struct step_place where)
{
	const struct track *track = &tracks->of[route.track];
	switch (route.kind) {
	case ROUTE_DIAGONAL:
		return where.position + track->diagonal;
	case ROUTE_AHEAD:
		return track->source_end + route.offset;
	case ROUTE_BEHIND:
		return track->source_end - route.offset - 1;
	default:
		return where.old_bytes + where.position - route.offset - 1;
	}
}

/* The prices here are averages over releases of source code and of programs. */
static unsigned offset_price(uint64_t offset)
{
	unsigned width = bits_needed(offset);
	return width + (width ? 13 : 4);
}

struct route route_choose(uint64_t source, const struct tracks *tracks, struct step_place where,
                          unsigned *price_bits)
{
	struct route best = { ROUTE_REPEAT, 0, where.old_bytes + where.position - source - 1 };
	*price_bits = source < where.old_bytes ? UINT32_MAX : offset_price(best.offset) - 1;
	for (unsigned i = 0; i < TRACK_COUNT; i++) {
		const struct track *track = &tracks->of[i];
		if (source == where.position + track->diagonal) {
			*price_bits = i ? 5 : 1;
			return (struct route){ ROUTE_DIAGONAL, i, 0 };
		}
		bool ahead = source >= track->source_end;
		uint64_t offset =
			ahead ? source - track->source_end : track->source_end - source - 1;
		unsigned price = offset_price(offset) + (i && i != MAIN_TRACK ? 2 : 0);
		if (price < *price_bits) {
			*price_bits = price;
			best = (struct route){ ahead ? ROUTE_AHEAD : ROUTE_BEHIND, i, offset };
		}
	}
	return best;
}

void tracks_follow(struct tracks *tracks, struct route route, struct step_place where,
                   uint32_t bytes)
{
	uint64_t source = route_source(route, tracks, where);
	struct track track = { source - where.position, source + bytes };
	bool carries_on = route.kind != ROUTE_REPEAT && route.offset < SMALL_SHIFT_BYTES;
	bool on_main =
		carries_on && tracks->of[route.track].diagonal == tracks->of[MAIN_TRACK].diagonal;
	if (source < where.old_bytes && (on_main || bytes >= LONG_COPY_BYTES))
		tracks->of[MAIN_TRACK] = track;

	unsigned dropped = carries_on && route.track != MAIN_TRACK ? route.track : MAIN_TRACK - 1;
	for (unsigned i = dropped; i > 0; i--)
		tracks->of[i] = tracks->of[i - 1];
	tracks->of[0] = track;
}
