/* The stages of planning, in the order in which changeset_plan() runs them. */
#pragma once

#include "recon/update/plan/changeset.h"

/* compare.c: lists the paths that differ, each with the action that plan_decide() gives it. */
DR_MUST_CHECK dr_status plan_compare(struct changeset *changeset,
                                     const struct respellings *respellings, struct dr_error *error);

/* decide.c */
void plan_decide(struct changeset *changeset, struct change *change);
void plan_deletions(struct changeset *changeset);
void plan_hard_links(struct changeset *changeset);

/* Tells the changes at its folder, and at its inode's first name, that an old entry stays. */
void plan_note_stay(struct changeset *changeset, const struct change *change);

/* origins.c */
DR_MUST_CHECK dr_status plan_origins(struct changeset *changeset);
bool plan_is_plain_move(const struct changeset *changeset, const struct change *change);

/* references.c. The first follows the choice of each action. */
void plan_reference(const struct changeset *changeset, struct change *change);
DR_MUST_CHECK dr_status plan_renamed_references(struct changeset *changeset);

/* leftovers.c */
DR_MUST_CHECK dr_status plan_resumption(struct changeset *changeset);
