/* The receiver's part in a round of syndromes. */
#pragma once

#include "docex/descent/search.h"
#include "docex/descent/syndromes/corrections.h"
#include "docex/descent/syndromes/leaves.h"

/* A zeroed one is ready. */
struct repairer {
	struct leaves leaves;
	struct matches claims;   /* the last probe's likely matches, before their verdict */
	struct buf syndromes;    /* of each leaf, in order */
	struct keys pending;     /* the corrections of the latest round, until its verdict */
	struct keys corrections; /* of the batch's matches */
};

void repairer_free(struct repairer *repairer);
/* Call it before any other message than a round, once the verdict is in. */
void repairer_end_rounds(struct repairer *repairer);

/* Takes the rest of a round's message, and lays out the plan's blocks. */
DR_MUST_CHECK dr_status repairer_take_round(struct repairer *repairer, struct descent_plan *plan,
                                            struct cursor *in);
/* As search_blocks(), for those. Its work is bounded by the number of syndromes that have come. */
DR_MUST_CHECK dr_status repairer_search(struct repairer *repairer, const struct search_input *input,
                                        struct descent_plan *plan, uint64_t *sources);
/* As plan_apply_findings(), after the verdict. */
DR_MUST_CHECK dr_status repairer_apply_findings(struct repairer *repairer,
                                                struct descent_plan *plan);
