/* A part of a tree: some paths, the folders on the way to them, and for some, all that is below.
 * Unlike a filter, it says nothing of the rest, which is just not looked at. */
#pragma once

#include "base/arena.h"
#include "base/buf.h"
#include "base/cursor.h"
#include "fsscan/tree/path_tree.h"

/* Each takes in those before it. The numbers travel on the wire. */
enum focus_depth {
	FOCUS_NONE = 0,
	FOCUS_WAY = 1,   /* a folder above another path */
	FOCUS_ENTRY = 2, /* the entry itself */
	FOCUS_ALL = 3,   /* and all that is below it */
};

/* A zeroed one is empty. */
struct focus {
	struct path_tree tree;   /* a node's value is its depth */
	VEC(const char *) paths; /* of the nodes, in their order */
	struct arena strings;
};

void focus_free(struct focus *focus);

/* A focus with very many paths becomes whole. */
DR_MUST_CHECK dr_status focus_add(struct focus *focus, const char *path, enum focus_depth depth);
DR_MUST_CHECK dr_status focus_join(struct focus *focus, const struct focus *other);

/* Of any path, so FOCUS_ALL for one below such a path. A `focus` that is NULL is whole. */
enum focus_depth focus_depth(const struct focus *focus, const char *path);

static inline bool focus_is_whole(const struct focus *focus)
{
	return focus_depth(focus, "") == FOCUS_ALL;
}

static inline bool focus_is_empty(const struct focus *focus)
{
	return !focus->paths.count;
}

struct focus_point {
	const char *path;
	enum focus_depth depth;
};

struct focus_points {
	struct focus_point *items;
	size_t count, capacity;
};

/* Lists the paths in tree order, without those below one of FOCUS_ALL. They are borrowed. */
DR_MUST_CHECK dr_status focus_list(const struct focus *focus, struct focus_points *points);

/* Reading adds to `focus`, and takes all of `in`. */
void focus_put(const struct focus *focus, struct buf *out);
DR_MUST_CHECK dr_status focus_get(struct focus *focus, struct cursor *in);
