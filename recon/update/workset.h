/* An update of a tree of any size, in memory that follows what changes. It unpacks only an excerpt
 * of the destination and of the goal. Plain files join that in waves, just before they arrive, and
 * leave once they have their names. Positions are those of the whole goal. */
#pragma once

#include "recon/update/excerpt.h"
#include "recon/update/update.h"

/* The excerpt, unpacked. */
struct workset_part {
	struct tree held, added;
	struct goal goal;
};

/* A zeroed one can be freed. One in use must not move. */
struct workset {
	struct update *update;

	const struct goal_index *goal;
	struct excerpt excerpt;
	struct workset_part *part;
	size_t wave_start, admitted_end, wave_end; /* places among the added entries */
	struct unshown unshown;
	VEC(struct amendment *) amendments;
};

/* As update_plan(). Under --quick, it first reads the held files that could equal an added one. */
DR_MUST_CHECK dr_status workset_plan(struct workset *workset, struct endpoint *destination,
                                     struct tree_index *held, const struct goal_index *goal,
                                     const struct update_options *options, struct dr_error *error);
void workset_free(struct workset *workset);

/* Has the update know all files that arrive up to `position`. Call it between two files, when all
 * of the earlier calls' files have been written. */
DR_MUST_CHECK dr_status workset_admit(struct workset *workset, size_t position);
/* Plans again, because the goal has new overrides. Call it before the first gathering. */
DR_MUST_CHECK dr_status workset_replan(struct workset *workset);

/* As update_list_newcomers(). If the guard would refuse, all files are shown first. */
DR_MUST_CHECK dr_status workset_list_newcomers(struct workset *workset, struct indices *positions);

/* The goal's entry at `position`, or NULL if the update does not know it. */
const struct entry *workset_shown_entry(const struct workset *workset, size_t position);
/* The goal's entry at `position`: an added one, or one that the update knows. It is valid until the
 * next call with `added`, which is a reader of the added entries. */
const struct entry *workset_entry(const struct workset *workset, struct index_reader *added,
                                  size_t position);
/* Puts a file that has changed at the source in place of the lacking one at `position`. */
DR_MUST_CHECK dr_status workset_amend(struct workset *workset, size_t position,
                                      const struct entry *file);
