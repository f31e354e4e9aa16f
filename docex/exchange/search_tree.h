/* The weighted tree of Algorithm 1: a node for each substring of the receiver's string, below the
 * node of its prefix. Private to this folder.
 *
 * A hash that matches a node multiplies the weights of its subtree; one that does not cuts the
 * subtree off. So all nodes left at a level weigh the same, and the tree needs no memory for each
 * node: it is a list of suffixes in sorted order, and a weight for each level. */
#pragma once

#include "docex/exchange/search_course.h"

/* The nodes along one suffix, at the levels above `shared` and up to `reach`. Those up to `shared`
 * belong to the strands before it. */
struct strand {
	uint32_t start, shared, reach;
};

struct strands {
	struct strand *items;
	size_t count, capacity;
};

/* The strands of all of a string's substrings, with lengths as levels. */
DR_MUST_CHECK dr_status strands_of(const uint8_t *string, size_t bytes, struct strands *strands);

struct level {
	int32_t node_count;
	uint16_t queries;
	bool is_taken; /* its one node is a candidate now, and weighs nothing */
	double weight; /* of one node */
	double path_weight,
		top_weight; /* of one node, or all, at each level from the root to here */
};

/* Set `boost`, and zero the rest. */
struct search_tree {
	double boost; /* p / (1 - p), where a hash tells two strings apart with probability p */
	size_t least_reach;
	struct strands strands;
	VEC(struct level) levels; /* the root's, and each that still has nodes */
};

void search_tree_free(struct search_tree *tree);

/* Starts over with equal weights, and with the nodes of `strands` up to level `height`. Branches
 * that do not reach `least_reach`, now or later, are of no use and are dropped. */
DR_MUST_CHECK dr_status search_tree_reset(struct search_tree *tree, const struct strands *strands,
                                          size_t least_reach, size_t height);

/* Takes the sender's answer to a question about the nodes at `level`. */
void search_tree_observe(struct search_tree *tree, size_t level, const struct question *question,
                         uint64_t hash);

/* Brings the weights up to date for the functions below. Returns the deepest level that has any, or
 * NO_LEVEL. */
size_t search_tree_weigh(struct search_tree *tree);

#define NO_LEVEL SIZE_MAX

/* The level of a node with more than half of all weight, or NO_LEVEL. It is alone there. */
size_t search_tree_heavy_level(const struct search_tree *tree);

/* Takes that node's weight away. Returns where its substring starts. */
size_t search_tree_take(struct search_tree *tree, size_t level);

/* A query splits the tree into its top and the subtrees at its level. This level leaves the
 * heaviest part lightest. */
size_t search_tree_best_level(const struct search_tree *tree);

/* Whether no part has more than 3/4 of the weight. */
bool search_tree_is_balanced_at(const struct search_tree *tree, size_t level);
