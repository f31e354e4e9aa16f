/* Copies of recent files, in memory, so that an edit to one can go as a delta. They are found by
 * their digests, and the oldest make room for new ones. Nothing here can fail: without a copy, a
 * file goes by the descent. */
#pragma once

#include "recon/session/roles.h"

/* A zeroed one is empty, and can be freed. One in use must not move. */
struct copies {
	struct store store;
	uint8_t *ring;
	uint64_t written_bytes; /* ever; a file's locator is what this was before it */
	struct copy_slot *slots;

	struct tree_index due; /* the files that copies_prepare() has chosen */
	size_t next_due;
	struct tree_index holder; /* has no entries, but serves to read the copies */
};

void copies_free(struct copies *copies);

/* Copies the files of `tree` now, as far as they are still what it says. `root` holds them. */
void copies_add(struct copies *copies, const struct root *root, const struct tree_index *tree);

/* The first chooses the files of `tree` that were written last, as many as fit. The second copies a
 * few of them, and tells whether more are left. */
void copies_prepare(struct copies *copies, const struct tree_index *tree);
bool copies_advance(struct copies *copies, const struct root *root);

/* Finds the older versions for a receiver that has made no offer, and is taken to hold `held`. */
struct copy_finder {
	struct copies *copies;
	const struct tree_index *held;
};

struct older_finder copy_finder_for_sender(struct copy_finder *finder);
