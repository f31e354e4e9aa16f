/* Walks a few trees side by side, a path at a time. */
#pragma once

#include "fsscan/tree/index.h"

enum {
	ZIPPER_MOST_TREES = 3
};

/* As an index_reader, it must not be copied or cleared. */
struct zipper {
	const char *path;
	const struct entry *entries[ZIPPER_MOST_TREES]; /* NULL for a tree that lacks the path */
	size_t positions[ZIPPER_MOST_TREES];            /* of those */

	size_t tree_count;
	struct index_reader readers[ZIPPER_MOST_TREES];
};

/* `third` may be NULL. */
void zipper_init(struct zipper *zipper, const struct tree_index *first,
                 const struct tree_index *second, const struct tree_index *third);

/* False after the last path. What it has set is valid until the next call. */
bool zipper_next(struct zipper *zipper);
