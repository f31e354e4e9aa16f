/* The steps that build the new text, and how a step names its source. Frozen.
 *
 * A source is an address: the old text comes first, and the new text follows it. A diagonal is a
 * source minus the position that it is copied to, modulo 2^64. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum {
	SEGMENT_BYTES = 4 << 20, /* no step crosses a multiple of this */
	REACH_BYTES = 32 << 20,  /* how far back in the new text a copy may start */
};

enum step_kind {
	STEP_COPY = 0,
	STEP_LITERAL = 1,          /* bytes that are modelled as text */
	STEP_APPROXIMATE_COPY = 2, /* a copy from the old text in which some bytes differ */
	STEP_STORED = 3,           /* bytes that are not worth modelling */
};

struct step {
	enum step_kind kind;
	uint32_t bytes;
	uint64_t source;
};

/* Where earlier copies came from: the latest few, and last the latest long one from the old
 * text, which outlives a flurry of short ones. All zero at the start. */
enum {
	TRACK_COUNT = 5,
	MAIN_TRACK = TRACK_COUNT - 1,
};

struct track {
	uint64_t diagonal, source_end;
};

struct tracks {
	struct track of[TRACK_COUNT];
};

enum route_kind {
	ROUTE_DIAGONAL = 0, /* on a track's diagonal, as after a substitution */
	ROUTE_AHEAD = 1,    /* `offset` after a track's end; 0 after an insertion */
	ROUTE_BEHIND = 2,   /* `offset` + 1 before a track's end */
	ROUTE_REPEAT = 3,   /* `offset` + 1 back in the new text */
};

struct route {
	enum route_kind kind;
	unsigned track;
	uint64_t offset;
};

/* Where a copy goes: its position in the new text, and the size of the old one. */
struct step_place {
	uint64_t position, old_bytes;
};

uint64_t route_source(struct route route, const struct tracks *tracks, struct step_place where);

/* The encoder's choice of route, and about how many bits it takes. */
struct route route_choose(uint64_t source, const struct tracks *tracks, struct step_place where,
                          unsigned *price_bits);

void tracks_follow(struct tracks *tracks, struct route route, struct step_place where,
                   uint32_t bytes);
