#include "docex/descent/syndromes/leaves.h"

#include <sys/param.h>

enum {
	CHECK_WIDTH_BITS = 6,
	STRIDE_LOG_BITS = 3,
	COUNT_BITS = 7,
};

void leaves_free(struct leaves *leaves)
{
	vec_free(&leaves->all);
	vec_free(&leaves->steps);
	leaves->round_count = 0;
}

/* After a probe that repeats a block size, some parents have been found since, or stand twice. */
dr_status leaves_list(struct leaves *leaves, const struct descent_plan *plan)
{
	const struct gap *gaps = plan->gaps.items;
	leaves->all.count = leaves->steps.count = 0;
	uint64_t listed_end = 0;
	for (size_t i = 0, gap = 0;
	     i < plan->parents.count && plan->probe.block_log <= MOST_LEAF_LOG; i++) {
		struct block block = plan->parents.items[i];
		while (gap < plan->batch_gaps && gaps[gap].span.end < block.span.end)
			gap++;
		if (gap == plan->batch_gaps ||
		    block.span.start < MAX(gaps[gap].span.start, listed_end))
			continue;
		if (!vec_push(&leaves->all, (struct leaf){ .block = block }))
			return DR_NO_MEMORY;
		listed_end = block.span.end;
	}
	while (leaves->steps.count < howmany(leaves->all.count, GROUP_LEAVES) * ALIGNMENT_COUNT)
		if (!vec_push(&leaves->steps, (struct step){ 0 }))
			return DR_NO_MEMORY;
	return DR_OK;
}

/* A bit for each alignment that some leaf of the group still has to be repaired in. */
static unsigned open_kinds(const struct leaves *leaves, size_t group)
{
	unsigned open = 0;
	for (size_t i = group * GROUP_LEAVES;
	     i < MIN((group + 1) * GROUP_LEAVES, leaves->all.count); i++) {
		const struct block *block = &leaves->all.items[i].block;
		open |= (unsigned)(block->finding == MISSING) << block->alignment;
	}
	return open;
}

/* Only open kinds have a step in the message. */
static bool is_open(const struct leaves *leaves, size_t kind, unsigned *open)
{
	if (kind % ALIGNMENT_COUNT == 0)
		*open = open_kinds(leaves, kind / ALIGNMENT_COUNT);
	return *open >> kind % ALIGNMENT_COUNT & 1;
}

void leaves_put_steps(const struct leaves *leaves, unsigned check_bits, struct buf *out)
{
	struct bit_writer writer = { .out = out };
	bits_put(&writer, check_bits, CHECK_WIDTH_BITS);
	bits_put(&writer, leaves->stride_log, STRIDE_LOG_BITS);
	unsigned open = 0;
	for (size_t kind = 0; kind < leaves->steps.count; kind++) {
		const struct step step = leaves->steps.items[kind];
		if (!is_open(leaves, kind, &open))
			continue;
		bits_put(&writer, step.count > 0, 1);
		if (!step.count)
			continue;
		bits_put(&writer, step.count - 1U, COUNT_BITS);
		bits_put(&writer, step.is_sample, 1);
	}
	bits_flush(&writer);
}

void leaves_get_steps(struct leaves *leaves, unsigned *check_bits, struct cursor *in)
{
	struct bit_reader reader = { .in = in };
	*check_bits = (unsigned)bits_get(&reader, CHECK_WIDTH_BITS);
	leaves->stride_log = (unsigned)bits_get(&reader, STRIDE_LOG_BITS);
	unsigned open = 0;
	for (size_t kind = 0; kind < leaves->steps.count; kind++) {
		struct step *step = &leaves->steps.items[kind];
		*step = (struct step){ 0 };
		if (!is_open(leaves, kind, &open) || !bits_get(&reader, 1))
			continue;
		step->count = (uint8_t)(bits_get(&reader, COUNT_BITS) + 1);
		step->is_sample = bits_get(&reader, 1);
	}
}

dr_status leaves_lay_out(struct leaves *leaves, struct descent_plan *plan)
{
	if (!leaves->all.count || ++plan->batch_rounds > MOST_ROUNDS)
		return DR_MALFORMED;
	leaves->round_count++;
	plan->blocks.count = plan->holes.count = 0;
	size_t seen[ALIGNMENT_COUNT] = { 0 };
	for (size_t i = 0; i < leaves->all.count; i++) {
		struct leaf *leaf = &leaves->all.items[i];
		const struct step step = leaves->steps.items[leaves_kind_of(leaves, i)];
		leaf->earlier_count = leaf->count;
		if (leaf->block.finding != MISSING || leaf->count >= step.count ||
		    span_bytes(leaf->block.span) <= step.count ||
		    (step.is_sample && bits_low(seen[leaf->block.alignment]++, leaves->stride_log)))
			continue;
		leaf->count = step.count;
		leaf->is_sample = step.is_sample;
		leaf->wrong_bytes = HOPELESS;
		leaf->block.parent = (uint32_t)i;
		if (!vec_push(&plan->blocks, leaf->block))
			return DR_NO_MEMORY;
	}
	return DR_OK;
}

/* The bits that a block's count of wrong bytes takes in the answer, which are none for most. */
static unsigned error_bits(const struct leaves *leaves, const struct block *block)
{
	const struct leaf *leaf = &leaves->all.items[block->parent];
	return leaf->is_sample && block->finding != MISSING ? bits_needed(leaf_reach(leaf->count))
	                                                    : 0;
}

void leaves_put_errors(const struct leaves *leaves, const struct descent_plan *plan,
                       struct buf *out)
{
	struct bit_writer writer = { .out = out };
	for (size_t i = 0; i < plan->blocks.count; i++) {
		const struct block *block = &plan->blocks.items[i];
		bits_put(&writer, leaves->all.items[block->parent].wrong_bytes,
		         error_bits(leaves, block));
	}
	bits_flush(&writer);
}

void leaves_get_errors(struct leaves *leaves, const struct descent_plan *plan, struct cursor *in)
{
	struct bit_reader reader = { .in = in };
	for (size_t i = 0; i < plan->blocks.count; i++) {
		const struct block *block = &plan->blocks.items[i];
		struct leaf *leaf = &leaves->all.items[block->parent];
		if (!error_bits(leaves, block))
			continue;
		uint64_t wrong_bytes = bits_get(&reader, error_bits(leaves, block));
		leaf->wrong_bytes = cursor_require(in, wrong_bytes <= leaf_reach(leaf->count))
		                            ? (uint8_t)wrong_bytes
		                            : HOPELESS;
	}
}

dr_status leaves_apply_findings(struct leaves *leaves, struct descent_plan *plan)
{
	for (size_t i = 0; i < plan->blocks.count; i++) {
		const struct block *block = &plan->blocks.items[i];
		leaves->all.items[block->parent].block.finding = block->finding;
	}
	return plan_apply_repairs(plan);
}
