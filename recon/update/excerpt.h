/* Chooses the entries of a destination and of a goal that the planner has to see: those that
 * differ, those that these refer to, and the folders above both. The plan for that excerpt is the
 * plan for the whole trees.
 *
 * A *plain* file is one that arrives, and that no other change has anything to do with. It need be
 * shown only while it is written. */
#pragma once

#include "recon/update/endpoint.h"
#include "recon/update/goal_index.h"

/* A zeroed one can be freed. */
struct excerpt {
	struct bitmap held;           /* positions in the destination's index */
	struct bitmap added;          /* places among the goal's added entries */
	VEC(struct placement) shared; /* the shown entries that both trees have, in order */
	struct bitmap plain;          /* places among the added entries */
	struct bitmap above_plain;    /* positions in the goal */
	uint64_t held_file_count;     /* shown or not, as the guard on deletion counts them */
};

/* Leaves the plain files out if there are more than a wave of them. */
DR_MUST_CHECK dr_status excerpt_choose(struct excerpt *excerpt, const struct endpoint *destination,
                                       const struct goal_index *goal);
/* Adds the entries whose metadata has been overridden since. */
DR_MUST_CHECK dr_status excerpt_widen(struct excerpt *excerpt, const struct goal_index *goal);
void excerpt_free(struct excerpt *excerpt);

/* Both take a plain file's place among the added entries. */
void excerpt_show(struct excerpt *excerpt, const struct goal_index *goal, size_t place);
void excerpt_hide(struct excerpt *excerpt, const struct goal_index *goal, size_t place);
