/* A *pick* is a path that an rsync command line names. A filter with picks covers those, the
 * folders on the way to them, and as much below each as its depth says. The rules have had their
 * say on a pick before it is added, and never bar the way to one. */
#pragma once

#include "fsscan/filter.h"

/* The numbers travel on the wire. */
enum pick_depth {
	PICK_ALONE = 0,
	PICK_CHILDREN = 1,
	PICK_ALL = 2,
};

struct pick {
	const char *path;
	enum pick_depth depth;
	bool is_entered; /* it was named with a slash at its end, which follows a symlink */
};

/* From now on the filter covers only picks, of which it has none yet. */
void filter_start_picks(struct filter *filter);
DR_MUST_CHECK dr_status filter_add_pick(struct filter *filter, struct pick pick);
bool filter_has_picks(const struct filter *filter);

/* Whether all that lies directly in a folder is within the list: in `folder`, or in the one that
 * holds `path`. True if there is no list. */
bool filter_opens(const struct filter *filter, const char *folder);
bool filter_opens_parent(const struct filter *filter, const char *path);

/* Whether `path` is covered only because it is on the way to a pick. */
bool filter_only_passes(const struct filter *filter, const char *path);

/* The picks and the folders on the way to them. */
const struct path_tree *filter_pick_tree(const struct filter *filter);

void filter_put_picks(const struct filter *filter, struct buf *out);
DR_MUST_CHECK dr_status filter_get_picks(struct filter *filter, struct cursor *in);
