/* The three-way merge: rules on each dispute. It is pure, and no ruling of it replaces or deletes a
 * content that the base does not have at that path. */
#pragma once

#include "fsscan/filter.h"
#include "fsscan/tree/focus.h"
#include "recon/twoway/disputes.h"
#include "recon/twoway/two_way.h"

struct merge_rules {
	enum preference preference;
	const struct focus *focus;                      /* within which the sides were scanned */
	const struct filter *filters[RECON_SIDE_COUNT]; /* by which they were */
	bool is_empty[RECON_SIDE_COUNT];                /* the side has nothing but its root */
};

DR_MUST_CHECK dr_status merge(struct disputes *disputes, const struct merge_rules *rules);
