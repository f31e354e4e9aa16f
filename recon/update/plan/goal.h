/* All the entries that a destination is to hold. An entry is known by its position. */
#pragma once

#include "fsscan/tree/tree.h"

/* In path_compare() order. An entry whose content is to stay may point into the destination's own
 * tree. The others are untrusted. A zeroed goal is empty. */
struct goal {
	VEC(const struct entry *) entries;
	VEC(struct meta) metas; /* that override those of the entries */
	/* Owned. If the goal is an excerpt of a larger one, each entry's position in that; or NULL.
	 */
	uint32_t *positions;
	uint32_t *meta_numbers; /* for each entry: 0, or its place in `metas` from 1 */
};

void goal_free(struct goal *goal);

/* The position of `path`, or TREE_NOT_FOUND. A right `hint` spares the search. */
size_t goal_find(const struct goal *goal, const char *path, size_t hint);

/* From a position in the larger goal to that here, or TREE_NOT_FOUND; and back. */
size_t goal_place_of(const struct goal *goal, size_t whole_position);
size_t goal_whole_position(const struct goal *goal, size_t position);

const struct meta *goal_meta(const struct goal *goal, size_t position);

/* Call it only once all entries are there. Borrows the xattrs. */
DR_MUST_CHECK dr_status goal_set_meta(struct goal *goal, size_t position, const struct meta *meta);

/* Puts another entry with the same path, and its own metadata, at this position. */
void goal_replace(struct goal *goal, size_t position, const struct entry *entry);

/* Walks a tree and a goal side by side. Set the first two fields, and zero the rest. */
struct goal_walk {
	const struct tree *held;
	const struct goal *goal;
	size_t next_held, next_wanted;

	/* The entries at the current path. One of them may be NULL. */
	const struct entry *old, *new;
	size_t position; /* of `new` */
};

/* False after the last path. */
bool goal_walk_next(struct goal_walk *walk);
