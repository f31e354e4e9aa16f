/* Works out from a look at some paths of a source what has to be pushed, and in what kind of run.
 * It touches no file. */
#pragma once

#include "fsscan/tree/snapshot.h"
#include "recon/common/options.h"

enum batch_way {
	BATCH_NOTHING,
	BATCH_UNASKED, /* in one flight, by what the receiver is known to hold */
	BATCH_OFFERED, /* as any push, but within a focus */
	BATCH_WHOLE,
};

/* Adds to `changed` the paths at which `found`, a scan within `seen`, differs from `sent`. */
DR_MUST_CHECK dr_status batch_find_changes(const struct focus *seen, const struct tree_index *sent,
                                           const struct tree_index *found, struct focus *changed);

/* Both trees are within `changed` now. */
enum batch_way batch_choose_way(const struct endpoint_options *options, const struct focus *changed,
                                const struct tree_index *sent, const struct tree_index *found);
