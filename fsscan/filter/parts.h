/* The inside of a filter. Private to the filter's own files. */
#pragma once

#include "base/arena.h"
#include "base/vec.h"
#include "fsscan/filter.h"
#include "fsscan/filter/glob.h"

/* Paths as a tree of their names, so that one walk finds a path and all the folders above it.
 * Nodes are numbered from 1. A zeroed tree is empty. */
struct path_tree {
	VEC(struct path_node) nodes;
	uint32_t *slots; /* an open hash table of node numbers, by parent and name */
	size_t slot_count;
};

enum {
	PATH_NONE = 0,
	PATH_ROOT = 1,
};

struct path_node {
	const char *name;
	uint32_t name_bytes;
	uint32_t parent;
	uint32_t value; /* for the tree's owner; starts as 0 */
};

void path_tree_free(struct path_tree *tree);

/* Adds a path and the folders above it. The tree points into `path` from then on. */
DR_MUST_CHECK dr_status path_tree_add(struct path_tree *tree, const char *path, uint32_t *node);

/* The child of `node` named by the start of `*path`, or PATH_NONE. If there is one, `*path` moves
 * past that name and its slash. The tree must not be empty. */
uint32_t path_tree_descend(const struct path_tree *tree, uint32_t node, const char **path);

static inline struct path_node *path_tree_node(const struct path_tree *tree, uint32_t node)
{
	return &tree->nodes.items[node - 1];
}

enum verdict {
	VERDICT_NONE,
	VERDICT_INCLUDE,
	VERDICT_EXCLUDE,
};

/* An rsync rule, or a line of an ignore file. */
struct rule {
	struct glob glob;
	const char *text;
	bool include;
	uint32_t earlier; /* in ignore files: the number, from 1, of the folder's rule before it */
};

enum listing {
	LISTED_ITSELF = 1 << 0,
	LISTED_BELOW = 1 << 1,
};

struct ignore_file {
	const char *folder;
	size_t first_rule, rule_count;
};

struct filter {
	struct arena arena;
	size_t pattern_count, pattern_bytes, path_bytes; /* all that were ever added */

	VEC(struct rule) rules;

	bool has_list;
	VEC(const char *) listed;
	struct path_tree list; /* a node's value is its `listing` */

	VEC(struct ignore_file) ignore_files;
	VEC(struct rule) ignore_rules;
	struct path_tree ignore_folders; /* a node's value is the number of its last rule */
};

/* Copy a pattern or a path into the filter, and charge it to the limits. */
DR_MUST_CHECK dr_status filter_keep_pattern(struct filter *filter, const char *text, size_t length,
                                            const char **kept);
DR_MUST_CHECK dr_status filter_keep_path(struct filter *filter, const char *text, size_t length,
                                         char **kept);

enum verdict filter_rules_verdict(const struct filter *filter, const struct glob_subject *subject);
enum verdict filter_ignore_verdict(const struct filter *filter, const struct glob_subject *subject);

/* What the rules say of a path that is within the list, or of any if there is none. */
enum verdict filter_list_verdict(const struct filter *filter, const struct glob_subject *subject);

void filter_put_list(const struct filter *filter, struct buf *out);
DR_MUST_CHECK dr_status filter_get_list(struct filter *filter, struct cursor *in);
