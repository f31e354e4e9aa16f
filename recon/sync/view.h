/* The documents that the receiver claims to hold. At first that is its tree. Folders that were
 * renamed at the source then take their new names here, and a method may add what it recovered,
 * so that none of that shows up as a difference. */
#pragma once

#include "recon/sync/method.h"

struct view_item {
	const char *path;
	const struct entry *entry;
};

/* In path_compare() order. A zeroed one is empty. */
struct view {
	VEC(struct view_item) items;
	struct arena paths;
};

void view_free(struct view *view);

/* Borrows the tree's entries. */
DR_MUST_CHECK dr_status view_init(struct view *view, const struct tree *tree);

/* Borrows the recovered entries. */
DR_MUST_CHECK dr_status view_take_result(struct view *view, const struct tree *tree,
                                         struct method_result *result);

bool view_holds(const struct view *view, const char *path);

/* The index after the last item that is below the one at `index`. */
size_t view_end_of(const struct view *view, size_t index);

/* Both act on a folder and all below it. Until view_tidy(), only indices can be relied on. */
DR_MUST_CHECK dr_status view_move(struct view *view, size_t index, size_t end, const char *path);
void view_drop(struct view *view, size_t index, size_t end);
void view_tidy(struct view *view);
