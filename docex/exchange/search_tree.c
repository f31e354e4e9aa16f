#include "docex/exchange/search_tree.h"

#include <divsufsort.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

dr_status strands_of(const uint8_t *string, size_t bytes, struct strands *strands)
{
	strands->count = 0;
	if (!bytes)
		return DR_OK;
	DR_AUTO(dr_free) saidx_t *starts = malloc(bytes * sizeof(*starts));
	DR_AUTO(dr_free) uint32_t *ranks = malloc(bytes * sizeof(*ranks));
	if (!starts || !ranks || !vec_reserve(strands, bytes) ||
	    divsufsort(string, starts, (saidx_t)bytes))
		return DR_NO_MEMORY;
	for (size_t rank = 0; rank < bytes; rank++)
		ranks[starts[rank]] = (uint32_t)rank;

	/* Kasai's method: a suffix shares at least one byte less than the one before it did. */
	for (size_t start = 0, shared = 0; start<bytes; start++, shared -= shared> 0) {
		size_t before = ranks[start] ? (size_t)starts[ranks[start] - 1] : bytes;
		shared = ranks[start] ? shared : 0;
		while (MAX(start, before) + shared < bytes &&
		       string[start + shared] == string[before + shared])
			shared++;
		strands->items[ranks[start]] = (struct strand){ start, shared, bytes - start };
	}
	strands->count = bytes;
	return DR_OK;
}

void search_tree_free(struct search_tree *tree)
{
	vec_free(&tree->strands);
	vec_free(&tree->levels);
}

/* Drops the strands that have no node left, and the levels likewise. */
static void compact(struct search_tree *tree)
{
	size_t kept = 0;
	uint32_t shared = 0; /* with the last strand kept */
	uint32_t height = 0;
	for (size_t i = 0; i < tree->strands.count; i++) {
		struct strand strand = tree->strands.items[i];
		strand.shared = shared = MIN(shared, strand.shared);
		if (strand.reach > strand.shared && strand.reach >= tree->least_reach) {
			tree->strands.items[kept++] = strand;
			shared = strand.reach;
			height = MAX(height, strand.reach);
		}
	}
	tree->strands.count = kept;
	tree->levels.count = height + 1;
}

dr_status search_tree_reset(struct search_tree *tree, const struct strands *strands,
                            size_t least_reach, size_t height)
{
	tree->least_reach = least_reach;
	tree->strands.count = tree->levels.count = 0;
	if (!vec_reserve(&tree->strands, strands->count) || !vec_reserve(&tree->levels, height + 1))
		return DR_NO_MEMORY;
	for (size_t i = 0; i < strands->count; i++) {
		struct strand strand = strands->items[i];
		strand.reach = MIN(strand.reach, height);
		tree->strands.items[tree->strands.count++] = strand;
	}
	compact(tree);
	memset(tree->levels.items, 0, tree->levels.count * sizeof(*tree->levels.items));
	return DR_OK;
}

void search_tree_observe(struct search_tree *tree, size_t level, const struct question *question,
                         uint64_t hash)
{
	if (level >= tree->levels.count)
		return;
	tree->levels.items[level].queries++;
	for (size_t i = 0; i < tree->strands.count; i++) {
		struct strand *strand = &tree->strands.items[i];
		if (strand->reach >= level && question_hash(question, strand->start) != hash)
			strand->reach = level - 1;
	}
	compact(tree);
}

static void count_nodes(struct search_tree *tree)
{
	struct level *levels = tree->levels.items;
	for (size_t level = 0; level < tree->levels.count; level++)
		levels[level].node_count = 0;
	for (size_t i = 0; i < tree->strands.count; i++) {
		levels[tree->strands.items[i].reach].node_count++;
		levels[tree->strands.items[i].shared].node_count--;
	}
	for (size_t level = tree->levels.count - 1; level > 0; level--)
		levels[level - 1].node_count += levels[level].node_count;
	levels[0].node_count = 1;
}

size_t search_tree_weigh(struct search_tree *tree)
{
	count_nodes(tree);

	/* From the heaviest nodes up, so that nothing can overflow. */
	struct level *levels = tree->levels.items;
	size_t deepest = NO_LEVEL;
	double weight = 1;
	for (size_t level = tree->levels.count; level--;) {
		levels[level].weight = levels[level].is_taken ? 0 : weight;
		if (deepest == NO_LEVEL && !levels[level].is_taken)
			deepest = level;
		if (deepest != NO_LEVEL && levels[level].queries)
			weight /= pow(tree->boost, levels[level].queries);
	}

	double path = 0;
	double top = 0;
	for (size_t level = 0; level < tree->levels.count; level++) {
		levels[level].path_weight = path += levels[level].weight;
		levels[level].top_weight = top += levels[level].weight * levels[level].node_count;
	}
	return deepest;
}

/* The weight above `level`, which is 1 or more. */
static double top_weight(const struct search_tree *tree, size_t level)
{
	return tree->levels.items[MIN(level, tree->levels.count) - 1].top_weight;
}

size_t search_tree_heavy_level(const struct search_tree *tree)
{
	double half = top_weight(tree, SIZE_MAX) / 2;
	for (size_t level = tree->levels.count; level--;)
		if (tree->levels.items[level].weight > half)
			return level;
	return NO_LEVEL;
}

size_t search_tree_take(struct search_tree *tree, size_t level)
{
	tree->levels.items[level].is_taken = true;
	for (size_t i = 0; i < tree->strands.count; i++)
		if (tree->strands.items[i].reach >= level)
			return tree->strands.items[i].start;
	return 0; /* the root of a bare tree */
}

static double heaviest_subtree(const struct search_tree *tree, size_t level)
{
	const struct level *levels = tree->levels.items;
	double heaviest = 0;
	double weight = 0;
	for (size_t i = 0; i < tree->strands.count; i++) {
		struct strand strand = tree->strands.items[i];
		if (strand.reach < level)
			continue;
		if (strand.shared < level)
			weight = 0;
		weight += levels[strand.reach].path_weight -
		          levels[MAX(strand.shared, level - 1)].path_weight;
		heaviest = MAX(heaviest, weight);
	}
	return heaviest;
}

static double heaviest_part(const struct search_tree *tree, size_t level)
{
	double top = top_weight(tree, level);
	double subtree = heaviest_subtree(tree, level);
	return MAX(top, subtree);
}

static bool top_outweighs(const struct search_tree *tree, size_t level)
{
	return top_weight(tree, level) >= heaviest_subtree(tree, level);
}

/* With depth the top gains weight and the subtrees lose it, so the best level is where they cross.
 * While strands are many that is near the root, hence the search from there. */
size_t search_tree_best_level(const struct search_tree *tree)
{
	size_t low = 0;
	size_t high = 1;
	for (; !top_outweighs(tree, high); high *= 4)
		low = high;
	while (high - low > 1) {
		size_t middle = (low + high) / 2;
		*(top_outweighs(tree, middle) ? &high : &low) = middle;
	}
	bool low_is_better = low && (high == tree->levels.count ||
	                             heaviest_part(tree, low) < heaviest_part(tree, high));
	return low_is_better ? low : high;
}

bool search_tree_is_balanced_at(const struct search_tree *tree, size_t level)
{
	return heaviest_part(tree, level) <= 0.75 * top_weight(tree, SIZE_MAX);
}
