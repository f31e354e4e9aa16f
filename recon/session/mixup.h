/* `rsync photos backup/` fills backup/photos, where drecon fills backup itself. A destination that
 * holds a folder of the source's name, which the source lacks, hints that rsync's meaning was
 * meant. The client then has its host confirm the run, before anything changes. */
#pragma once

#include "recon/session/run.h"
#include "recon/update/goal_index.h"

/* In a push: the sender asks with its SUMMARY, the receiver answers with its next message, and the
 * sender acts on that. */
DR_MUST_CHECK dr_status mixup_ask(struct run *run, const struct tree_index *source);
DR_MUST_CHECK dr_status mixup_answer(struct run *run, const struct tree_index *destination);
DR_MUST_CHECK dr_status mixup_take_answer(struct run *run);

/* In a pull, the receiver sees it in its goal. */
DR_MUST_CHECK dr_status mixup_check(struct run *run, const struct goal_index *goal);
