/* Covers the new text with long approximate copies from the old. It stays on one diagonal until
 * another matches clearly better, so a program whose addresses have moved takes few copies. */
#pragma once

#include "docex/delta/anchors.h"
#include "docex/delta/pages.h"

struct light_copy {
	struct span span; /* of the new text */
	uint64_t diagonal;
};

/* A zeroed one can be freed. */
struct light_matcher {
	struct pages old, new;
	struct anchors fine, coarse;
	struct light_copy copy; /* the one being grown, up to where it is best ended so far */
	uint64_t position;
	uint64_t deficit; /* by how much it would be worse if it ended at `position` */
	uint64_t earlier_diagonal;
};

DR_MUST_CHECK dr_status light_matcher_init(struct light_matcher *matcher, const struct text *old,
                                           const struct text *new);
void light_matcher_free(struct light_matcher *matcher);
DR_MUST_CHECK dr_status light_matcher_status(const struct light_matcher *matcher);

/* Gives the next copy, which may be empty. False if that is the last. */
bool light_matcher_next(struct light_matcher *matcher, struct light_copy *copy);

/* How many bytes are the same on a diagonal, from the start of `span` and within it. */
uint64_t light_matcher_measure(struct light_matcher *matcher, struct span span, uint64_t diagonal);
