/* Paths as a tree of their names, so that one walk finds a path and all the folders above it. */
#pragma once

#include <stdint.h>

#include "base/buf.h"
#include "base/vec.h"

/* Nodes are numbered from 1. A zeroed tree is empty. */
struct path_tree {
	VEC(struct path_node) nodes;
	uint32_t *slots; /* an open hash table of node numbers, by parent and name */
	size_t slot_count;
};

enum {
	PATH_NONE = 0,
	PATH_ROOT = 1,
	PATH_TREE_MOST_NODES = 1 << 24,
};

struct path_node {
	const char *name;
	uint32_t name_bytes;
	uint32_t parent, first_child, next_sibling;
	uint32_t value; /* for the tree's owner; starts as 0 */
};

void path_tree_free(struct path_tree *tree);

/* Adds a path and the folders above it. The tree points into `path` from then on. */
DR_MUST_CHECK dr_status path_tree_add(struct path_tree *tree, const char *path, uint32_t *node);

/* The child of `node` named by the start of `*path`, or PATH_NONE. If there is one, `*path` moves
 * past that name and its slash. The tree must not be empty. */
uint32_t path_tree_descend(const struct path_tree *tree, uint32_t node, const char **path);

/* The node of `path`, or PATH_NONE. */
uint32_t path_tree_find(const struct path_tree *tree, const char *path);

/* Turns `path`, whose first `length` bytes are the path of the node's parent, into the node's own.
 * Returns the last name in it, or NULL if memory ran out. */
const char *path_tree_join(const struct path_tree *tree, uint32_t node, size_t length,
                           struct buf *path);

static inline struct path_node *path_tree_node(const struct path_tree *tree, uint32_t node)
{
	return &tree->nodes.items[node - 1];
}

/* That of PATH_NONE is 0. */
static inline uint32_t path_tree_value(const struct path_tree *tree, uint32_t node)
{
	return node == PATH_NONE ? 0 : path_tree_node(tree, node)->value;
}
