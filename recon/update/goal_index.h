/* A goal that is told as its difference from the destination's index, so that it takes memory only
 * for what changes. An entry is known by its position in the whole goal. */
#pragma once

#include "base/bitmap.h"
#include "fsscan/tree/index.h"

#define NO_POSITION UINT32_MAX

/* Where an added entry stands in the goal, and where the destination holds one with its path. */
struct placement {
	uint32_t position, held_position;
};

struct meta_override {
	uint32_t position;
	struct meta meta;
};

/* A zeroed one can be freed. */
struct goal_index {
	const struct tree_index *held;
	struct bitmap dropped;   /* the held entries that do not stand in the goal as they are */
	struct tree_index added; /* all other entries of the goal; they are untrusted */
	VEC(struct placement) placements; /* for each of those */
	size_t count;

	VEC(struct meta_override) overrides;
	size_t sorted_override_count;
};

/* Starts a goal that drops nothing. Then fill `dropped` and `added`, and finish. */
DR_MUST_CHECK dr_status goal_index_init(struct goal_index *goal, const struct tree_index *held);
void goal_index_free(struct goal_index *goal);
DR_MUST_CHECK dr_status goal_index_finish(struct goal_index *goal);

/* DR_LIMIT if the added paths, targets and xattrs are too long, once unpacked. */
DR_MUST_CHECK dr_status goal_index_check_strings(const struct goal_index *goal,
                                                 struct dr_error *error);

/* The place among the added entries of the first that stands at `position` or after it. */
size_t goal_index_added_from(const struct goal_index *goal, size_t position);
/* Whether the goal has a folder at `path`, or an entry that could not be read and may be one. */
bool goal_index_may_have_folder(const struct goal_index *goal, const char *path);

/* About how many folders gain, lose or replace an entry. A few may count twice. */
size_t goal_index_count_busy_folders(const struct goal_index *goal);

/* Gives an entry other metadata, and borrows its xattrs. Positions must rise until the next call
 * of the second function, which comes before any use of the third. */
DR_MUST_CHECK dr_status goal_index_override(struct goal_index *goal, size_t position,
                                            const struct meta *meta);
void goal_index_sort_overrides(struct goal_index *goal);
/* NULL if the entry's own metadata holds. */
const struct meta *goal_index_find_override(const struct goal_index *goal, size_t position);

/* Walks the goal in order. As an index_reader, it must not be copied or cleared. */
struct goal_reader {
	const struct goal_index *goal;
	size_t position; /* of the entry that was read last */
	size_t next_position, next_held, next_added;
	struct index_reader held, added;
};

void goal_reader_init(struct goal_reader *reader, const struct goal_index *goal);
/* NULL after the last entry. */
const struct entry *goal_reader_next(struct goal_reader *reader);
