#include "fsscan/tree/path_tree.h"

#include <stdlib.h>
#include <string.h>

#include "base/hash.h"

enum {
	FIRST_SLOT_COUNT = 16
};

void path_tree_free(struct path_tree *tree)
{
	vec_free(&tree->nodes);
	free(tree->slots);
	*tree = (struct path_tree){ 0 };
}

/* The slot of this child, or the empty one where it would go. The table's address salts the hash,
 * so that a peer cannot choose names that crowd together. */
static uint32_t *find_slot(const struct path_tree *tree, uint32_t parent, const char *name,
                           size_t name_bytes)
{
	size_t index = hash_bytes(name, name_bytes, hash_join((uintptr_t)tree->slots, parent));
	for (;; index++) {
		uint32_t *slot = &tree->slots[index & (tree->slot_count - 1)];
		if (*slot == PATH_NONE)
			return slot;
		const struct path_node *node = path_tree_node(tree, *slot);
		if (node->parent == parent && node->name_bytes == name_bytes &&
		    memcmp(node->name, name, name_bytes) == 0)
			return slot;
	}
}

static bool grow_slots(struct path_tree *tree)
{
	size_t slot_count = tree->slot_count ? 2 * tree->slot_count : FIRST_SLOT_COUNT;
	uint32_t *slots = calloc(slot_count, sizeof(*slots));
	if (!slots)
		return false;
	free(tree->slots);
	tree->slots = slots;
	tree->slot_count = slot_count;
	for (uint32_t number = PATH_ROOT; number <= tree->nodes.count; number++) {
		const struct path_node *node = path_tree_node(tree, number);
		*find_slot(tree, node->parent, node->name, node->name_bytes) = number;
	}
	return true;
}

/* Moves `*node` to its child of this name, which is made if need be. */
static dr_status enter(struct path_tree *tree, uint32_t *node, const char *name, size_t name_bytes)
{
	if (2 * tree->nodes.count >= tree->slot_count && !grow_slots(tree))
		return DR_NO_MEMORY;
	uint32_t *slot = find_slot(tree, *node, name, name_bytes);
	if (*slot == PATH_NONE) {
		if (tree->nodes.count == PATH_TREE_MOST_NODES)
			return DR_LIMIT;
		struct path_node child = { name, (uint32_t)name_bytes, .parent = *node };
		if (*node != PATH_NONE)
			child.next_sibling = path_tree_node(tree, *node)->first_child;
		if (!vec_push(&tree->nodes, child))
			return DR_NO_MEMORY;
		*slot = (uint32_t)tree->nodes.count;
		if (*node != PATH_NONE)
			path_tree_node(tree, *node)->first_child = *slot;
	}
	*node = *slot;
	return DR_OK;
}

static const char *past_name(const char *path, size_t name_bytes)
{
	return path + name_bytes + (path[name_bytes] == '/');
}

dr_status path_tree_add(struct path_tree *tree, const char *path, uint32_t *node)
{
	*node = PATH_NONE;
	dr_status status = enter(tree, node, "", 0);
	while (status == DR_OK && *path) {
		size_t name_bytes = strcspn(path, "/");
		status = enter(tree, node, path, name_bytes);
		path = past_name(path, name_bytes);
	}
	return status;
}

uint32_t path_tree_descend(const struct path_tree *tree, uint32_t node, const char **path)
{
	size_t name_bytes = strcspn(*path, "/");
	uint32_t child = *find_slot(tree, node, *path, name_bytes);
	if (child != PATH_NONE)
		*path = past_name(*path, name_bytes);
	return child;
}

uint32_t path_tree_find(const struct path_tree *tree, const char *path)
{
	uint32_t node = tree->nodes.count ? PATH_ROOT : PATH_NONE;
	while (node != PATH_NONE && *path)
		node = path_tree_descend(tree, node, &path);
	return node;
}

const char *path_tree_join(const struct path_tree *tree, uint32_t node, size_t length,
                           struct buf *path)
{
	const struct path_node *last = path_tree_node(tree, node);
	path->size = length;
	buf_put(path, "/", length > 0);
	buf_put(path, last->name, last->name_bytes);
	buf_put_byte(path, '\0');
	return path->failed ? NULL : (const char *)path->data + --path->size - last->name_bytes;
}
