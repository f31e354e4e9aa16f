#include "docex/delta/parser.h"

#include <stdlib.h>
#include <sys/param.h>

#include "base/bits.h"

enum {
	MOST_PATHS = 32,
	MOST_UNDECIDED = 1 << 16, /* copies, before one path is chosen by force */
	HABIT_BITS = 16,
	BARREN_BYTES = 2048, /* after so many without a copy, the search thins out */
	MOST_SKIP_STRIDES = 32,
	BURST_BYTES = 16,
	FRUITFUL_COPY_BYTES = 4,
	HABIT_REACH_BYTES = 16, /* after a copy */
};

/* Averages over releases of source code and of programs. */
enum {
	BIT_PRICE = 4,
	LITERAL_PRICE = 15,
	HABIT_PRICE = 4,
	COPY_PRICE = 16,
	LENGTH_BIT_PRICE = 2,
	SLACK_PRICE = 16,
};

struct path {
	uint64_t position, price;
	struct copy last; /* of no bytes if the path has ended in a literal */
	struct tracks tracks;
};

/* A substitution that keeps coming back, such as a new time in every header, costs little. */
struct habit {
	uint8_t difference, count;
};

struct parser {
	struct model *model;
	struct finder finder;
	struct path paths[MOST_PATHS]; /* the furthest first */
	size_t path_count;
	struct copies undecided;
	uint64_t last_copy_end, burst_end;
	struct habit habits[1 << HABIT_BITS];
};

dr_status parser_new(struct parser **parser, struct model *model)
{
	*parser = calloc(1, sizeof(**parser));
	if (!*parser)
		return DR_NO_MEMORY;
	(*parser)->model = model;
	return finder_init(&(*parser)->finder, model);
}

void parser_free(struct parser **parser)
{
	if (*parser) {
		finder_free(&(*parser)->finder);
		vec_free(&(*parser)->undecided);
	}
	dr_free(parser);
}

/* A path that is behind may still have the better tracks, so it gets some slack. */
static bool beats(uint64_t position, uint64_t price, uint64_t other_position, uint64_t other_price)
{
	return position >= other_position &&
	       price + (position > other_position ? SLACK_PRICE : 0) <= other_price;
}

/* A place for a path, which the caller fills in, or NULL if it is not worth following. */
static struct path *admit(struct parser *parser, uint64_t position, uint64_t price)
{
	struct path *paths = parser->paths;
	size_t place = 0;
	for (; place < parser->path_count && paths[place].position >= position; place++) {
		if (beats(paths[place].position, paths[place].price, position, price))
			return NULL;
	}
	place -= place && paths[place - 1].position == position;
	size_t kept = place;
	for (size_t i = place; i < parser->path_count; i++) {
		if (beats(position, price, paths[i].position, paths[i].price))
			continue;
		if (kept != i)
			paths[kept] = paths[i];
		kept++;
	}
	if (place == MOST_PATHS)
		return NULL;
	kept = MIN(kept, MOST_PATHS - 1);
	memmove(paths + place + 1, paths + place, (kept - place) * sizeof(*paths));
	parser->path_count = kept + 1;
	return &paths[place];
}

static void try_copy(struct parser *parser, const struct path *from, uint64_t source, uint64_t end)
{
	if (end == from->position)
		return;
	uint32_t bytes = (uint32_t)(end - from->position);
	struct step_place where = { from->position, parser->model->old.text_bytes };
	unsigned route_bits;
	struct route route = route_choose(source, &from->tracks, where, &route_bits);
	uint64_t price = from->price + COPY_PRICE + route_bits * BIT_PRICE +
	                 bits_needed(bytes) * LENGTH_BIT_PRICE;
	struct path *path = admit(parser, end, price);
	if (!path)
		return;
	*path = (struct path){
		end, price, { from->position, source, bytes, from->last.previous }, from->tracks
	};
	tracks_follow(&path->tracks, route, where, bytes);
}

static void try_source(struct parser *parser, const struct path *from, uint64_t source)
{
	try_copy(parser, from, source,
	         finder_measure(&parser->finder, from->position, source - from->position));
}

static unsigned literal_price(struct parser *parser, const struct path *from)
{
	struct model *model = parser->model;
	uint64_t source = from->position + from->tracks.of[0].diagonal;
	if (!from->position || source >= model->old.text_bytes ||
	    source - from->tracks.of[0].source_end > HABIT_REACH_BYTES)
		return LITERAL_PRICE;

	const uint8_t *byte = recent_at(&model->new, from->position);
	uint8_t difference = byte[0] - *pages_at(&model->old, source);
	uint8_t before = pages_byte(&model->old, source - 1);
	struct habit *habit = &parser->habits[before << 8 | (uint8_t)(byte[-1] - before)];
	bool usual = habit->difference == difference && habit->count >= 2;
	if (habit->difference == difference)
		habit->count += habit->count < 4;
	else if (habit->count)
		habit->count--;
	else
		habit->difference = difference;
	return usual ? HABIT_PRICE : LITERAL_PRICE;
}

/* Where nothing has matched for long, short bursts of searching still find any long match. */
static uint64_t literal_end(struct parser *parser, uint64_t position)
{
	uint64_t barren = position - MIN(position, parser->last_copy_end);
	if (barren < BARREN_BYTES || parser->path_count || parser->finder.lead_count ||
	    position < parser->burst_end)
		return position + 1;
	uint64_t stride = MAX(parser->finder.coarse.stride, BURST_BYTES);
	uint64_t end = MIN(position + MIN(barren / 64, stride * MOST_SKIP_STRIDES),
	                   parser->model->new.end);
	finder_skim(&parser->finder, (struct span){ position + 1, end });
	parser->burst_end = end + BURST_BYTES;
	return end;
}

static void expand(struct parser *parser, const struct path *from, bool after_copy)
{
	const struct track *tracks = from->tracks.of;
	struct finder *finder = &parser->finder;
	for (size_t i = 0; i < TRACK_COUNT; i++) {
		try_source(parser, from, from->position + tracks[i].diagonal);
		if (tracks[i].source_end != from->position + tracks[i].diagonal)
			try_source(parser, from, tracks[i].source_end);
	}
	finder_search(finder, from->position, tracks[MAIN_TRACK].source_end);
	for (const struct lead *lead = finder->leads; lead < finder->leads + finder->lead_count;
	     lead++) {
		/* After a literal, any older lead has been tried from one byte earlier. */
		if (after_copy ? lead->start <= from->position : lead->start == from->position)
			try_copy(parser, from, from->position + lead->diagonal, lead->end);
	}

	uint64_t end = literal_end(parser, from->position);
	uint64_t price = from->price + literal_price(parser, from);
	struct path *path = admit(parser, end, price);
	if (path)
		*path = (struct path){
			end, price, { .previous = from->last.previous }, from->tracks
		};
}

/* Appends the copies of the one path that is left. Each grows backwards over skipped bytes. */
static dr_status decide(struct parser *parser, struct path *path, struct copies *chosen)
{
	const struct copy *undecided = parser->undecided.items;
	size_t count = 0;
	for (uint32_t link = path->last.previous; link; link = undecided[link - 1].previous)
		count++;
	if (!vec_reserve(chosen, count))
		return DR_NO_MEMORY;
	size_t at = chosen->count + count;
	for (uint32_t link = path->last.previous; link; link = undecided[link - 1].previous)
		chosen->items[--at] = undecided[link - 1];

	for (chosen->count += count; at < chosen->count; at++) {
		struct copy *copy = &chosen->items[at];
		uint64_t earliest =
			at ? copy[-1].position + copy[-1].bytes : parser->model->position;
		uint64_t start = finder_measure_back(&parser->finder, copy->position,
		                                     copy->source - copy->position, earliest);
		copy->source -= copy->position - start;
		copy->bytes += (uint32_t)(copy->position - start);
		copy->position = start;
	}
	path->last.previous = 0;
	parser->undecided.count = 0;
	parser->path_count = 0;
	return DR_OK;
}

dr_status parser_choose(struct parser *parser, struct copies *chosen)
{
	struct model *model = parser->model;
	struct path path = { .position = model->position, .tracks = model->tracks };
	chosen->count = 0;
	for (;;) {
		bool after_copy = path.last.bytes;
		if (after_copy) {
			if (!vec_push(&parser->undecided, path.last))
				return DR_NO_MEMORY;
			path.last = (struct copy){ .previous = (uint32_t)parser->undecided.count };
			if (parser->undecided.items[path.last.previous - 1].bytes >=
			    FRUITFUL_COPY_BYTES)
				parser->last_copy_end = path.position;
		}
		if (!parser->path_count || parser->undecided.count >= MOST_UNDECIDED) {
			dr_status status = decide(parser, &path, chosen);
			if (status != DR_OK || path.position == model->new.end)
				return status;
		}
		if (model->old.status != DR_OK)
			return model->old.status;
		expand(parser, &path, after_copy);
		path = parser->paths[--parser->path_count];
	}
}
