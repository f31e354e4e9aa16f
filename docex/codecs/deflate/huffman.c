#include "docex/codecs/deflate/huffman.h"

#include <sys/param.h>

enum {
	MOST_NODES = 2 * DEFLATE_LITERALS
};

struct node {
	uint32_t weight;
	uint16_t height, parent, bits;
};

/* The first `leaf_count` nodes are the symbols. */
struct forest {
	struct node nodes[MOST_NODES];
	unsigned leaf_count;
	uint16_t heap[DEFLATE_LITERALS + 1]; /* from index 1 */
	unsigned heap_count;
	uint16_t joined[MOST_NODES]; /* all but the root, the lightest first */
	unsigned joined_count;
};

static bool goes_first(const struct forest *forest, unsigned a, unsigned b)
{
	const struct node *first = &forest->nodes[a];
	const struct node *second = &forest->nodes[b];
	return first->weight == second->weight ? first->height <= second->height
	                                       : first->weight < second->weight;
}

static void sift_down(struct forest *forest, unsigned place)
{
	uint16_t *heap = forest->heap;
	uint16_t node = heap[place];
	for (unsigned child; (child = 2 * place) <= forest->heap_count; place = child) {
		child += child < forest->heap_count &&
		         goes_first(forest, heap[child + 1], heap[child]);
		if (goes_first(forest, node, heap[child]))
			break;
		heap[place] = heap[child];
	}
	heap[place] = node;
}

static void plant(struct forest *forest, unsigned symbol, uint32_t weight)
{
	forest->nodes[symbol].weight = weight;
	forest->heap[++forest->heap_count] = (uint16_t)symbol;
}

/* A code has at least two symbols. Any that must be made up are among the first three. */
static void plant_all(struct forest *forest, const uint32_t *frequencies)
{
	for (unsigned symbol = 0; symbol < forest->leaf_count; symbol++) {
		if (frequencies[symbol])
			plant(forest, symbol, frequencies[symbol]);
	}
	if (!forest->heap_count)
		plant(forest, 0, 1);
	if (forest->heap_count == 1)
		plant(forest, forest->heap[1] < 2 ? forest->heap[1] + 1U : 0, 1);
	for (unsigned place = forest->heap_count / 2; place; place--)
		sift_down(forest, place);
}

static void join_all(struct forest *forest)
{
	struct node *nodes = forest->nodes;
	for (uint16_t parent = (uint16_t)forest->leaf_count; forest->heap_count > 1; parent++) {
		uint16_t first = forest->heap[1];
		forest->heap[1] = forest->heap[forest->heap_count--];
		sift_down(forest, 1);
		uint16_t second = forest->heap[1];
		forest->joined[forest->joined_count++] = first;
		forest->joined[forest->joined_count++] = second;
		nodes[parent].weight = nodes[first].weight + nodes[second].weight;
		nodes[parent].height =
			(uint16_t)(MAX(nodes[first].height, nodes[second].height) + 1);
		nodes[first].parent = nodes[second].parent = parent;
		forest->heap[1] = parent;
		sift_down(forest, 1);
	}
}

/* Each round moves a shallower leaf down by one, and hangs a leaf that was too deep beside it.
 * Then the lengths are dealt out afresh, the longest to the rarest symbols. */
static void shorten(const struct forest *forest, int too_deep, unsigned most_bits, uint8_t *lengths)
{
	int counts[DEFLATE_MOST_BITS + 1] = { 0 };
	for (unsigned symbol = 0; symbol < forest->leaf_count; symbol++)
		counts[lengths[symbol]]++;
	for (; too_deep > 0; too_deep -= 2) {
		unsigned bits = most_bits - 1;
		while (bits > 1 && !counts[bits])
			bits--;
		counts[bits]--;
		counts[bits + 1] += 2;
		counts[most_bits]--;
	}
	for (unsigned i = 0, bits = most_bits; i < forest->joined_count; i++) {
		if (forest->joined[i] >= forest->leaf_count)
			continue;
		while (bits > 1 && counts[bits] <= 0)
			bits--;
		counts[bits]--;
		lengths[forest->joined[i]] = (uint8_t)bits;
	}
}

void huffman_lengths(const uint32_t *frequencies, unsigned count, unsigned most_bits,
                     uint8_t *lengths)
{
	struct forest forest = { .leaf_count = count };
	plant_all(&forest, frequencies);
	join_all(&forest);

	int too_deep = 0;
	memset(lengths, 0, count);
	for (unsigned i = forest.joined_count; i-- > 0;) {
		struct node *node = &forest.nodes[forest.joined[i]];
		unsigned bits = forest.nodes[node->parent].bits + 1U;
		too_deep += bits > most_bits;
		node->bits = (uint16_t)MIN(bits, most_bits);
		if (forest.joined[i] < count)
			lengths[forest.joined[i]] = (uint8_t)node->bits;
	}
	if (too_deep)
		shorten(&forest, too_deep, most_bits, lengths);
}
