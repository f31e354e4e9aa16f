#include "docex/descent/plan.h"

#include <string.h>
#include <sys/param.h>

/* Frozen: both ends derive the same blocks from these constants and the rules below. The tests
 * against the release guard them. */
enum {
	/* A gap that no probe has split, though it is longer than this, is probably new content. */
	MOST_DENSE_BLOCKS = 1024,
	LEAST_SAMPLE_STRIDE = 8,
	PROMISE_STRIDES =
		16, /* unless it lies between samples that were found, at most so far apart */
	/* Far more than an honest sender leaves waiting. */
	MOST_GAPS = 16 * MOST_BLOCKS,
};

dr_status plan_init(struct descent_plan *plan, const struct text *target)
{
	struct gap all = { .span = text_span(target), .block_log = NEVER_PROBED };
	*plan = (struct descent_plan){ .target = target, .end = all.span.end };
	if (all.span.end && !vec_push(&plan->gaps, all))
		return DR_NO_MEMORY;
	plan_next_batch(plan);
	return DR_OK;
}

dr_status plan_omit(struct descent_plan *plan, const struct spans *spans)
{
	plan->gaps.count = 0;
	for (size_t i = 0; i <= spans->count; i++) {
		struct gap gap = { .span = spans_gap_before(spans, i, plan->end),
			           .block_log = NEVER_PROBED };
		if (span_bytes(gap.span) && !vec_push(&plan->gaps, gap))
			return DR_NO_MEMORY;
	}
	plan->batch_gaps = plan->gaps.count;
	return DR_OK;
}

void plan_free(struct descent_plan *plan)
{
	vec_free(&plan->gaps);
	vec_free(&plan->blocks);
	vec_free(&plan->holes);
	vec_free(&plan->parents);
}

bool plan_finished(const struct descent_plan *plan)
{
	return plan->batch.start == plan->end;
}

uint64_t plan_missing_bytes(const struct descent_plan *plan)
{
	uint64_t bytes = 0;
	for (size_t i = 0; i < plan->batch_gaps; i++)
		bytes += span_bytes(plan->gaps.items[i].span);
	return bytes;
}

unsigned plan_block_log(const struct descent_plan *plan)
{
	return plan->gaps.items[0].block_log;
}

static void end_batch_before(struct descent_plan *plan, size_t gap)
{
	plan->batch_gaps = gap;
	plan->batch.end = gap < plan->gaps.count ? plan->gaps.items[gap].span.start : plan->end;
}

void plan_next_batch(struct descent_plan *plan)
{
	struct gap *gaps = plan->gaps.items;
	plan->gaps.count -= plan->batch_gaps;
	if (plan->gaps.count)
		memmove(gaps, gaps + plan->batch_gaps, plan->gaps.count * sizeof(*gaps));

	size_t alike = 0;
	while (alike < plan->gaps.count && gaps[alike].block_log == gaps[0].block_log)
		alike++;
	plan->batch.start = plan->batch.end;
	end_batch_before(plan, alike);
	plan->batch_rounds = 0;
	plan->parents.count = 0;
	plan->promised_bytes = 0;
}

/* Ends the batch at `offset`, within or at the start of a gap. What follows stays as it was. */
static dr_status cut_batch(struct descent_plan *plan, size_t index, uint64_t offset)
{
	if (offset > plan->gaps.items[index].span.start) {
		if (!vec_reserve(&plan->gaps, 1))
			return DR_NO_MEMORY;
		struct gap *gap = &plan->gaps.items[index];
		memmove(gap + 1, gap, (plan->gaps.count++ - index++) * sizeof(*gap));
		gap[0].span.end = gap[1].span.start = offset;
	}
	end_batch_before(plan, index);
	return DR_OK;
}

dr_status plan_split(struct descent_plan *plan, uint64_t offset, struct descent_plan *later)
{
	size_t gap = 0;
	while (gap < plan->gaps.count && plan->gaps.items[gap].span.end <= offset)
		gap++;
	if (plan->batch_gaps < plan->gaps.count || gap == plan->gaps.count ||
	    offset < plan->gaps.items[gap].span.start || offset == plan->gaps.items[0].span.start)
		return DR_MALFORMED;
	if (cut_batch(plan, gap, offset) != DR_OK)
		return DR_NO_MEMORY;

	*later = (struct descent_plan){ .target = later->target,
		                        .end = plan->end,
		                        .batch = { offset, plan->end },
		                        .batch_gaps = plan->gaps.count - plan->batch_gaps,
		                        .batch_rounds = plan->batch_rounds,
		                        .probe = plan->probe };
	size_t parent = 0;
	while (parent < plan->parents.count && plan->parents.items[parent].span.start < offset)
		parent++;
	if (!vec_reserve(&later->gaps, later->batch_gaps) ||
	    !vec_reserve(&later->parents, plan->parents.count - parent))
		return DR_NO_MEMORY;
	for (size_t i = plan->batch_gaps; i < plan->gaps.count; i++)
		later->gaps.items[later->gaps.count++] = plan->gaps.items[i];
	for (size_t i = parent; i < plan->parents.count; i++)
		later->parents.items[later->parents.count++] = plan->parents.items[i];
	plan->gaps.count = plan->batch_gaps;
	plan->parents.count = parent;
	plan->end = offset;
	later->promised_bytes = plan->promised_bytes /= 2;
	return DR_OK;
}

/* 1 if every block of the gap is probed. Otherwise the samples grow as the root of the length. */
static uint64_t sample_stride(const struct gap *gap, const struct probe *probe)
{
	uint64_t blocks = span_bytes(gap->span) >> probe->block_log;
	if (probe->is_dense || gap->block_log == NEVER_PROBED || gap->promising ||
	    blocks <= MOST_DENSE_BLOCKS)
		return 1;
	return MAX(UINT64_C(1) << (bits_needed(blocks) / 2 - 1), (uint64_t)LEAST_SAMPLE_STRIDE);
}

static unsigned narrow_bits(const struct probe *probe, struct span hole)
{
	return bits_needed(span_bytes(hole) - 1) + probe->narrow_margin;
}

static dr_status add_block(struct descent_plan *plan, struct hole hole, struct block block)
{
	const struct probe *probe = &plan->probe;
	if (!plan->holes.count ||
	    plan->holes.items[plan->holes.count - 1].span.start != hole.span.start) {
		hole.first_block = plan->blocks.count;
		if (!vec_push(&plan->holes, hole))
			return DR_NO_MEMORY;
	}
	block.bits = (uint8_t)(hole.narrow ? narrow_bits(probe, hole.span) : probe->wide_bits);
	if (!vec_push(&plan->blocks, block))
		return DR_NO_MEMORY;
	plan->holes.items[plan->holes.count - 1].end_block = plan->blocks.count;
	return DR_OK;
}

static struct hole hole_at(const struct descent_plan *plan, struct span gap, uint64_t offset)
{
	const struct probe *probe = &plan->probe;
	struct hole hole = { .document = text_document_at(plan->target, offset) };
	struct span whole = text_document_span(plan->target, hole.document);
	hole.span = (struct span){ MAX(gap.start, whole.start), MIN(gap.end, whole.end) };

	/* With no match in its document yet, nothing says where nearby would be. */
	hole.narrow = span_bytes(hole.span) < span_bytes(whole) &&
	              span_bytes(hole.span) <= (uint64_t)probe->narrow_blocks << probe->block_log &&
	              narrow_bits(probe, hole.span) < probe->wide_bits;
	return hole;
}

static dr_status lay_out_gap(struct descent_plan *plan, size_t index)
{
	const struct gap gap = plan->gaps.items[index];
	const unsigned block_log = plan->probe.block_log;
	if (gap.block_log == block_log && !gap.promising)
		return DR_OK;

	const uint64_t block_bytes = UINT64_C(1) << block_log;
	const uint64_t skip_bytes = (sample_stride(&gap, &plan->probe) - 1) << block_log;
	struct hole hole = { 0 };
	dr_status status = DR_OK;
	for (uint64_t at = gap.span.start + skip_bytes / 2; status == DR_OK && at < gap.span.end;) {
		if (at >= hole.span.end)
			hole = hole_at(plan, gap.span, at);
		uint64_t start = at - (at - hole.span.start) % block_bytes;
		struct span span = { start, MIN(start + block_bytes, hole.span.end) };
		if (plan->blocks.count == MOST_BLOCKS)
			return cut_batch(plan, index, start);

		/* A whole document is known to be missing. */
		if (span_bytes(span) < span_bytes(text_document_span(plan->target, hole.document)))
			status = add_block(plan, hole, (struct block){ .span = span });
		at = span.end + skip_bytes;
	}
	return status;
}

/* Marks each block that is the last of a row which makes up a parent exactly. */
static void find_implied(struct descent_plan *plan)
{
	struct block *blocks = plan->blocks.items;
	size_t next = 0;
	for (size_t p = 0; p < plan->parents.count; p++) {
		const struct block *parent = &plan->parents.items[p];
		while (next < plan->blocks.count && blocks[next].span.start < parent->span.start)
			next++;
		uint64_t covered = parent->span.start;
		while (next < plan->blocks.count && blocks[next].span.start == covered &&
		       covered < parent->span.end)
			covered = blocks[next++].span.end;
		if (covered == parent->span.end) {
			blocks[next - 1].parent = (uint32_t)p;
			blocks[next - 1].implied_bits = MIN(parent->bits, blocks[next - 1].bits);
		}
	}
}

dr_status plan_lay_out(struct descent_plan *plan, const struct probe *probe)
{
	if (!plan->batch_gaps || probe->block_log > plan_block_log(plan) ||
	    ++plan->batch_rounds > MOST_ROUNDS || plan->gaps.count > MOST_GAPS)
		return DR_MALFORMED;

	plan->probe = *probe;
	plan->blocks.count = plan->holes.count = 0;
	dr_status status = DR_OK;
	for (size_t i = 0; status == DR_OK && i < plan->batch_gaps; i++)
		status = lay_out_gap(plan, i);
	find_implied(plan);
	return status;
}

struct span plan_solid_span(const struct descent_plan *plan, const struct hole *hole)
{
	struct span span = { plan->blocks.items[hole->first_block].span.start,
		             plan->blocks.items[hole->end_block - 1].span.end };
	uint64_t most_bytes = (uint64_t)(hole->end_block - hole->first_block)
	                      << plan->probe.block_log;
	return span_bytes(span) <= most_bytes ? span : (struct span){ 0 };
}

static int compare_blocks(const void *a, const void *b)
{
	return DR_ORDER(((const struct block *)a)->span.start,
	                ((const struct block *)b)->span.start);
}

/* A probe that repeats a block size passes over most gaps, so their parents are kept. */
static dr_status remember_misses(struct descent_plan *plan)
{
	bool repeated = plan->probe.block_log == plan_block_log(plan);
	if (!repeated || plan->parents.count > MOST_BLOCKS)
		plan->parents.count = 0;
	for (size_t i = 0; i < plan->blocks.count; i++)
		if (plan->blocks.items[i].finding == MISSING &&
		    !vec_push(&plan->parents, plan->blocks.items[i]))
			return DR_NO_MEMORY;
	if (repeated)
		vec_sort(&plan->parents, compare_blocks);
	return DR_OK;
}

/* Appends what is left of `gap` outside the found blocks from `*next` on. `left` has room. Returns
 * the bytes in those blocks. */
static uint64_t split_gap(const struct descent_plan *plan, struct gap gap, size_t *next,
                          struct gaps *left)
{
	uint64_t found_bytes = 0;
	for (; *next < plan->blocks.count && plan->blocks.items[*next].span.start < gap.span.end;
	     ++*next) {
		const struct block *block = &plan->blocks.items[*next];
		if (block->finding == MISSING)
			continue;
		if (block->span.start > gap.span.start) {
			left->items[left->count] = gap;
			left->items[left->count++].span.end = block->span.start;
		}
		gap.span.start = block->span.end;
		found_bytes += span_bytes(block->span);
	}
	if (gap.span.start < gap.span.end)
		left->items[left->count++] = gap;
	return found_bytes;
}

/* The same, and notes in each part what the probe has shown. */
static void split_probed_gap(struct descent_plan *plan, struct gap gap, size_t *next,
                             struct gaps *left)
{
	const uint64_t stride = sample_stride(&gap, &plan->probe);
	const uint64_t reach = PROMISE_STRIDES * stride << plan->probe.block_log;
	const size_t first = left->count;
	gap.block_log = (uint8_t)plan->probe.block_log;
	plan->promised_bytes += (stride - 1) * split_gap(plan, gap, next, left);
	for (struct gap *part = left->items + first; part < left->items + left->count; part++)
		part->promising = stride > 1 &&
		                  span_bytes(part->span) <= MIN(reach, span_bytes(gap.span) - 1);
}

static dr_status take_out_found(struct descent_plan *plan, bool were_probed)
{
	struct gaps left = { 0 };
	if (!vec_reserve(&left, plan->gaps.count + plan->blocks.count))
		return DR_NO_MEMORY;
	for (size_t i = 0, next = 0; i < plan->batch_gaps; i++) {
		if (were_probed)
			split_probed_gap(plan, plan->gaps.items[i], &next, &left);
		else
			split_gap(plan, plan->gaps.items[i], &next, &left);
	}
	size_t batch_gaps = left.count;
	for (size_t i = plan->batch_gaps; i < plan->gaps.count; i++)
		left.items[left.count++] = plan->gaps.items[i];
	plan->batch_gaps = batch_gaps;
	vec_free(&plan->gaps);
	plan->gaps = left;
	return DR_OK;
}

dr_status plan_apply_findings(struct descent_plan *plan)
{
	plan->promised_bytes = 0;
	dr_status status = remember_misses(plan);
	return status == DR_OK ? take_out_found(plan, true) : status;
}

dr_status plan_apply_repairs(struct descent_plan *plan)
{
	return take_out_found(plan, false);
}
