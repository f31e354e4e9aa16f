/* Chooses the copies for a segment: a shortest path, by estimated bits, in which each copy runs
 * as far as it matches. Only paths that no other is both ahead of and cheaper than are followed,
 * so the work goes by the number of changes and not by the size of the text. */
#pragma once

#include "base/vec.h"
#include "docex/delta/finder.h"

struct copy {
	uint64_t position, source;
	uint32_t bytes;
	uint32_t previous; /* for the parser: 1 + the index of the copy before it on its path */
};

struct copies {
	struct copy *items;
	size_t count, capacity;
};

struct parser;

/* Indexes the old text. */
DR_MUST_CHECK dr_status parser_new(struct parser **parser, struct model *model);
void parser_free(struct parser **parser);

/* Replaces `chosen` with the copies for the model's current segment, in order. */
DR_MUST_CHECK dr_status parser_choose(struct parser *parser, struct copies *chosen);
