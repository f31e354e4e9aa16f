/* The receiver's search for a probe's blocks in its source. It goes from cheap and sure to dear
 * and doubtful: continue the neighbouring matches, scan nearby, scan all that is still unmatched.
 */
#pragma once

#include "docex/descent/descent.h"
#include "docex/descent/matches.h"
#include "docex/descent/memo.h"
#include "docex/descent/plan.h"

struct search_input {
	const struct rolling *rolling;
	const struct text *source;
	struct memo *memo;             /* over the source */
	const size_t *bases;           /* as in struct descent_target */
	uint64_t reach;                /* likewise */
	bool is_sequel;                /* likewise */
	uint64_t total_bytes;          /* likewise, but never 0 */
	const struct matches *matches; /* from earlier probes */
	const struct spans *stretches; /* of the source, that those have not used */
};

/* Where a hole's start and end lie in the source, by the matches or the basis around it. Each
 * is given as a shift: the source offset less the target offset, modulo 2^64. */
struct anchors {
	uint64_t shifts[2];
	bool known[2];
};

enum side {
	FRONT,
	BACK
};

/* `hole` lies within `document`. Its neighbours are the nearest matches in that. Of `input`, only
 * the source, the bases and the matches are used. */
struct anchors search_anchors(const struct search_input *input, const struct text *target,
                              size_t document, struct span hole);

/* Sets the finding of each of the plan's blocks. One that is found gets the full hash of what it
 * was found as, and that place in `sources`, which has an item for each block. */
DR_MUST_CHECK dr_status search_blocks(const struct search_input *input, struct descent_plan *plan,
                                      uint64_t *sources);

/* The part of the source between the matches and the bases around the plan's gaps, and somewhat
 * more. It is all of the source if some gap has neither. Of `input`, only those three are used. */
struct span search_neighbourhood(const struct search_input *input, const struct descent_plan *plan);

/* Appends a match for each block that was found. */
DR_MUST_CHECK dr_status search_list_matches(const struct descent_plan *plan,
                                            const uint64_t *sources, bool doubtful_too,
                                            struct matches *matches);
