/* Finds, for the new files of a pass, unchanged files with much the same content. Both ends hold
 * those, so they are a basis for free. The work follows the new files' size, not the tree's. */
#pragma once

#include "recon/transfer/transfer.h"

/* A new file, by its position in the tree, and the two unchanged ones that it may draw on. They are
 * often one and the same. */
struct resemblance {
	size_t position;
	size_t closest, newest; /* the second of those that are nearly as close */
};

/* In order of position. */
struct resemblances {
	struct resemblance *items;
	size_t count, capacity;
};

DR_MUST_CHECK dr_status similar_find(const struct outgoing *pass, struct resemblances *found);
/* NULL if the file at `position` resembles none. */
const struct resemblance *resemblance_of(const struct resemblances *all, size_t position);
