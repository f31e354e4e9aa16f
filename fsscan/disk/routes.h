/* Where the paths of a tree lead, if not simply down from its root through real folders. A scan
 * finds the routes, and every walker follows them. */
#pragma once

#include "base/arena.h"
#include "fsscan/tree/path_tree.h"

/* A zeroed one has none. */
struct routes {
	struct path_tree turns;
	struct arena strings;

	/* A source may be several folders, laid over each other. Layer 0 is the root. */
	VEC(const char *) further_layers;
	const char *jail; /* that those are opened in, or NULL */

	/* Descriptors of the folders outside the tree that paths such as "/a/name" lead into. */
	VEC(int) annexes;

	/* A lone entry may have another name on disk. Both are NULL if none has. */
	const char *listed_name, *real_name;
};

enum following {
	FOLLOW_NOTHING,
	FOLLOW_TO_FOLDER,
	FOLLOW_TO_OTHER,
};

enum {
	ANNEX_PREFIX_BYTES = 2, /* the slash and the letter */
	MOST_ANNEXES = 26,
};

void routes_free(struct routes *routes);

/* Has the symlink at `path` stand for what it leads to. */
DR_MUST_CHECK dr_status routes_follow(struct routes *routes, const char *path, enum following how);
enum following routes_following(const struct routes *routes, const char *path);

/* Has `path`, and what is below it, come from this layer. */
DR_MUST_CHECK dr_status routes_set_layer(struct routes *routes, const char *path, uint32_t layer);
uint32_t routes_layer(const struct routes *routes, const char *path);

DR_MUST_CHECK dr_status routes_rename(struct routes *routes, const char *listed_name,
                                      const char *real_name);

/* The path of an annex itself. No path of a tree starts with a slash, so none can meet it. */
struct annex_path {
	char text[ANNEX_PREFIX_BYTES + 1];
};

static inline struct annex_path annex_path(size_t number)
{
	return (struct annex_path){ { '/', (char)('a' + number), '\0' } };
}

/* The number of the annex that `path` leads into, or one of MOST_ANNEXES and more for none. */
static inline size_t annex_number(const char *path)
{
	return path[0] == '/' ? (size_t)(path[1] - 'a') : MOST_ANNEXES;
}
