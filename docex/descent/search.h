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

/* Sets the finding of each of the plan's blocks. One that is found gets the full hash of what it
 * was found as, and that place in `sources`, which has an item for each block. */
DR_MUST_CHECK dr_status search_blocks(const struct search_input *input, struct descent_plan *plan,
                                      uint64_t *sources);

/* The part of the source between the matches and the bases around the plan's gaps, and somewhat
 * more. It is all of the source if some gap has neither. Of `input`, only those three are used. */
struct span search_neighbourhood(const struct search_input *input, const struct descent_plan *plan);

/* Appends a match for each block that is not MISSING. */
DR_MUST_CHECK dr_status search_list_matches(const struct descent_plan *plan,
                                            const uint64_t *sources, struct matches *matches);
