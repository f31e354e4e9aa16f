#include "docex/descent/syndromes/alignment.h"

#include <sys/param.h>

enum {
	MOST_SHORT_BLOCKS = 4,
	NEAR_SHARE = 16, /* of a run: by so much its two sides may have moved against each other */
};

/* A zeroed one stands before the first. */
struct run {
	size_t hole, first_block, end_block;
};

static bool next_run(const struct descent_plan *plan, struct run *run)
{
	const struct block *blocks = plan->blocks.items;
	size_t at = run->end_block;
	while (at < plan->blocks.count && blocks[at].finding == LIKELY)
		at++;
	if (at == plan->blocks.count)
		return false;
	while (plan->holes.items[run->hole].end_block <= at)
		run->hole++;
	run->first_block = at;
	while (at < plan->holes.items[run->hole].end_block && blocks[at].finding != LIKELY)
		at++;
	run->end_block = at;
	return true;
}

static bool is_short(struct run run)
{
	return run.end_block - run.first_block <= MOST_SHORT_BLOCKS;
}

static void align(struct descent_plan *plan, struct run run, enum alignment alignment)
{
	for (size_t i = run.first_block; i < run.end_block; i++)
		plan->blocks.items[i].alignment = (uint8_t)alignment;
}

/* This counts once a match has failed a check, which is most often another match's fault. */
static void align_matches(struct descent_plan *plan)
{
	for (size_t i = 0; i < plan->blocks.count; i++)
		if (plan->blocks.items[i].finding == LIKELY)
			plan->blocks.items[i].alignment = ALIGNMENT_IN_PLACE;
}

static enum alignment judge(const struct search_input *input, const struct descent_plan *plan,
                            struct run run, const uint64_t *sources)
{
	const struct hole *hole = &plan->holes.items[run.hole];
	const struct block *blocks = plan->blocks.items;
	struct anchors anchors = search_anchors(input, plan->target, hole->document, hole->span);
	const size_t neighbours[2] = { run.first_block - 1, run.end_block };
	const bool has_neighbour[2] = { run.first_block > hole->first_block,
		                        run.end_block < hole->end_block };
	for (enum side side = FRONT; side <= BACK; side++) {
		if (!has_neighbour[side])
			continue;
		anchors.shifts[side] =
			sources[neighbours[side]] - blocks[neighbours[side]].span.start;
		anchors.known[side] = true;
	}

	uint64_t drift = anchors.shifts[BACK] - anchors.shifts[FRONT];
	drift = anchors.known[FRONT] && anchors.known[BACK] ? MIN(drift, -drift) : UINT64_MAX;
	if (!drift || is_short(run))
		return drift ? ALIGNMENT_SHIFTED : ALIGNMENT_IN_PLACE;
	uint64_t bytes = blocks[run.end_block - 1].span.end - blocks[run.first_block].span.start;
	return drift <= bytes / NEAR_SHARE ? ALIGNMENT_NEAR : ALIGNMENT_NONE;
}

void alignments_judge(const struct search_input *input, struct descent_plan *plan,
                      const uint64_t *sources)
{
	align_matches(plan);
	for (struct run run = { 0 }; next_run(plan, &run);)
		align(plan, run, judge(input, plan, run, sources));
}

void alignments_put(const struct descent_plan *plan, struct buf *out)
{
	struct bit_writer writer = { .out = out };
	for (struct run run = { 0 }; next_run(plan, &run);) {
		enum alignment alignment = plan->blocks.items[run.first_block].alignment;
		bits_put(&writer, alignment == ALIGNMENT_IN_PLACE, 1);
		if (alignment != ALIGNMENT_IN_PLACE && !is_short(run))
			bits_put(&writer, alignment == ALIGNMENT_NEAR, 1);
	}
	bits_flush(&writer);
}

void alignments_get(struct descent_plan *plan, struct cursor *in)
{
	struct bit_reader reader = { .in = in };
	align_matches(plan);
	for (struct run run = { 0 }; next_run(plan, &run);) {
		if (bits_get(&reader, 1))
			align(plan, run, ALIGNMENT_IN_PLACE);
		else if (is_short(run))
			align(plan, run, ALIGNMENT_SHIFTED);
		else
			align(plan, run, bits_get(&reader, 1) ? ALIGNMENT_NEAR : ALIGNMENT_NONE);
	}
}

/* A missed block speaks for all of its gap up to the next one, since it may be a sample. */
struct alignment_shares alignments_count(const struct descent_plan *plan, uint64_t least_bytes)
{
	const struct block *missed = plan->parents.items;
	double bytes[ALIGNMENT_COUNT] = { 0 };
	double all_bytes = 1;
	for (size_t i = 0, next = 0; i < plan->batch_gaps; i++) {
		const struct span gap = plan->gaps.items[i].span;
		uint64_t start = span_bytes(gap) < least_bytes ? gap.end : gap.start;
		all_bytes += (double)(gap.end - start);
		for (; next < plan->parents.count && missed[next].span.start < gap.end; next++) {
			if (missed[next].span.end <= start)
				continue;
			bytes[missed[next].alignment] +=
				(double)(MIN(missed[next].span.end, gap.end) - start);
			start = missed[next].span.end;
		}
	}
	return (struct alignment_shares){ bytes[ALIGNMENT_IN_PLACE] / all_bytes,
		                          bytes[ALIGNMENT_NEAR] / all_bytes };
}
