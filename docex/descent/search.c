#include "docex/descent/search.h"

#include <stdlib.h>
#include <sys/param.h>

#include "docex/descent/scan.h"

enum {
	/* The batches share this much scanning. Each adds this many times what it could save. */
	FREE_SCAN_BYTES = 256 << 20,
	SCAN_EFFORT = 256,
	FAST_LINK_SCAN_BYTES = 16 << 20, /* the same two, for a probe over a fast link */
	FAST_LINK_EFFORT = 2,
	QUICK_SCAN_BYTES = 1 << 20, /* takes too little time to count on any link */
	OPENING_BYTES = 8 << 10,    /* a scan gets this far in the time that opening a file takes */
	COPY_EFFORT = 4,            /* copies are rare, so the same for a scan of matched text */
	LEAST_SKIPPED_BLOCKS = 4,   /* blocks reach into what it skips, so less gains nothing */

	NEIGHBOURHOOD_SHARE = 8, /* of what a lane lacks: how far past its neighbours it searches */
	DRIFT_SHARE = 64,        /* of a large block: how far a small edit may move the next one */
};

static void search_free(struct block_search *search)
{
	free(search->anchors);
	free(search->candidates);
	index_free(&search->index);
	window_free(&search->front);
	window_free(&search->back);
	window_free(&search->single);
}

struct anchors search_anchors(const struct search_input *input, const struct text *target,
                              size_t document, struct span hole)
{
	struct span whole = text_document_span(target, document);
	size_t basis = input->bases ? input->bases[document] : DESCENT_NO_BASIS;
	const struct match *neighbours[2] = { matches_before(input->matches, hole.start),
		                              matches_after(input->matches, hole.end) };
	struct anchors anchors = { 0 };
	if (basis != DESCENT_NO_BASIS) {
		struct span old = text_document_span(input->source, basis);
		anchors = (struct anchors){ { old.start - whole.start, old.end - whole.end },
			                    { true, true } };
	}
	for (enum side side = FRONT; side <= BACK; side++) {
		const struct match *match = neighbours[side];
		if (match && match->target.end > whole.start && match->target.start < whole.end) {
			anchors.shifts[side] = match->source - match->target.start;
			anchors.known[side] = true;
		}
	}
	return anchors;
}

/* Widens `range`, which may reach outside the source, to where the anchors put `hole`. */
static void cover(const struct anchors *anchors, struct span hole, int64_t range[2])
{
	for (enum side side = FRONT; side <= BACK; side++) {
		if (!anchors->known[side])
			continue;
		range[0] = MIN(range[0], (int64_t)(hole.start + anchors->shifts[side]));
		range[1] = MAX(range[1], (int64_t)(hole.end + anchors->shifts[side]));
	}
}

struct span search_neighbourhood(const struct search_input *input, const struct descent_plan *plan)
{
	const int64_t limit = (int64_t)text_bytes(input->source);
	int64_t range[2] = { limit, 0 };
	for (size_t i = 0; i < plan->gaps.count; i++) {
		const struct span gap = plan->gaps.items[i].span;
		for (uint64_t start = gap.start; start < gap.end;) {
			size_t document = text_document_at(plan->target, start);
			struct span hole = { start, MIN(gap.end, plan->target->ends[document]) };
			struct anchors anchors =
				search_anchors(input, plan->target, document, hole);
			if (!anchors.known[FRONT] && !anchors.known[BACK])
				return (struct span){ 0, (uint64_t)limit };
			cover(&anchors, hole, range);
			start = hole.end;
		}
	}
	int64_t margin = (int64_t)(plan_missing_bytes(plan) / NEIGHBOURHOOD_SHARE);
	return (struct span){ (uint64_t)MAX(range[0] - margin, 0),
		              (uint64_t)MAX(MIN(range[1] + margin, limit), 0) };
}

/* The hole's span at `shift`, and `margin` more on one side, as far as the source goes. */
static struct span nearby(const struct block_search *search, struct span hole, uint64_t shift,
                          enum side side)
{
	int64_t margin = (int64_t)span_bytes(hole);
	int64_t limit = (int64_t)search->source_bytes;
	int64_t start = (int64_t)(hole.start + shift) - (side == BACK ? margin : 0);
	int64_t end = (int64_t)(hole.end + shift) + (side == FRONT ? margin : 0);
	return (struct span){ (uint64_t)MIN(MAX(start, 0), limit),
		              (uint64_t)MIN(MAX(end, 0), limit) };
}

/* The hole without the blocks that were found at its two ends. */
static struct span still_open(const struct block_search *search, const struct hole *hole)
{
	struct span open = hole->span;
	size_t first = hole->first_block;
	for (; first < hole->end_block && search->blocks[first].finding == LIKELY; first++)
		open.start = search->blocks[first].span.end;
	for (size_t i = hole->end_block; i > first && search->blocks[i - 1].finding == LIKELY; i--)
		open.end = search->blocks[i - 1].span.start;
	return open;
}

static void scan_nearby(struct block_search *search, const struct hole *hole,
                        const struct anchors *anchors)
{
	struct span open =
		search->block_bytes < LARGE_BLOCK_BYTES ? hole->span : still_open(search, hole);
	struct span ranges[2] = { 0 };
	for (enum side side = FRONT; side <= BACK; side++)
		if (anchors->known[side])
			ranges[side] = nearby(search, open, anchors->shifts[side], side);

	/* Where the ranges overlap, the hole was an edit in place: what lies between is enough. */
	if (ranges[FRONT].start < ranges[BACK].end && ranges[BACK].start < ranges[FRONT].end) {
		ranges[FRONT].end = ranges[BACK].end;
		ranges[BACK] = (struct span){ 0 };
	}
	scan_index_blocks(search, hole->first_block, hole->end_block,
	                  search->blocks[hole->first_block].bits);
	scan_range(search, ranges[FRONT]);
	scan_range(search, ranges[BACK]);
}

/* Looks for each block close to where the last one found would put it. That steps over small
 * edits without rolling through the blocks that they spoil. */
static void follow_drift(struct block_search *search, const struct hole *hole, uint64_t shift)
{
	const uint64_t drift = search->block_bytes / DRIFT_SHARE;
	for (size_t i = hole->first_block; i < hole->end_block; i++) {
		const struct block *block = &search->blocks[i];
		uint64_t start = block->span.start + shift;
		if (block->finding == MISSING && start < search->source_bytes) {
			scan_index_blocks(search, i, i + 1, block->bits);
			scan_range(search, (struct span){ start - MIN(drift, start),
			                                  MIN(start + search->block_bytes + drift,
			                                      search->source_bytes) });
		}
		if (block->finding == LIKELY)
			shift = search->sources[i] - block->span.start;
	}
}

static bool is_banded(const struct block_search *search)
{
	return search->input->reach && search->input->reach != DESCENT_ANYWHERE;
}

/* Looks for each block within the reach of its own offset in its basis, and nowhere else. */
static void scan_bands(struct block_search *search, const struct hole *hole)
{
	const struct search_input *input = search->input;
	size_t basis = input->bases ? input->bases[hole->document] : DESCENT_NO_BASIS;
	if (basis == DESCENT_NO_BASIS)
		return;
	struct span old = text_document_span(input->source, basis);
	uint64_t shift = old.start - text_document_span(search->plan->target, hole->document).start;
	uint64_t band = MIN(input->reach - 1, span_bytes(old));
	for (size_t i = hole->first_block; i < hole->end_block; i++) {
		uint64_t start = search->blocks[i].span.start + shift;
		if (scan_try_shift(search, i, shift))
			continue;
		scan_index_blocks(search, i, i + 1, search->blocks[i].bits);
		scan_range(search,
		           (struct span){ start - MIN(band, start - old.start),
		                          MIN(start + search->block_bytes + band, old.end) });
	}
}

/* Where the hole's blocks probably are. Empty if they are samples, or if its anchors disagree. */
static struct span expected_span(const struct block_search *search, const struct hole *hole,
                                 const struct anchors *anchors)
{
	struct span solid = plan_solid_span(search->plan, hole);
	int64_t range[2] = { (int64_t)search->source_bytes, 0 };
	cover(anchors, solid, range);
	struct span span = { (uint64_t)MAX(range[0], 0), (uint64_t)MAX(range[1], 0) };
	return span_bytes(span) <= 2 * span_bytes(solid) ? span : (struct span){ 0 };
}

static void search_hole(struct block_search *search, size_t index)
{
	const struct hole *hole = &search->plan->holes.items[index];
	struct anchors *anchors = &search->anchors[index];
	*anchors = search_anchors(search->input, search->plan->target, hole->document, hole->span);
	for (size_t i = hole->first_block; i < hole->end_block; i++)
		search->candidates[i].hole = (uint32_t)index;

	if (is_banded(search)) {
		scan_bands(search, hole);
		return;
	}
	scan_expect(search, expected_span(search, hole, anchors));
	if (anchors->known[FRONT])
		scan_extend_forwards(search, hole, hole->first_block, anchors->shifts[FRONT]);
	if (anchors->known[BACK])
		scan_extend_backwards(search, hole, hole->end_block, anchors->shifts[BACK]);
	if (hole->narrow)
		scan_nearby(search, hole, anchors);
	else if (anchors->known[FRONT] && search->block_bytes >= LARGE_BLOCK_BYTES)
		follow_drift(search, hole, anchors->shifts[FRONT]);
}

dr_status search_list_matches(const struct descent_plan *plan, const uint64_t *sources,
                              bool doubtful_too, struct matches *matches)
{
	for (size_t i = 0; i < plan->blocks.count; i++) {
		const struct block *block = &plan->blocks.items[i];
		if ((block->finding == LIKELY || (doubtful_too && block->finding == DOUBTFUL)) &&
		    !vec_push(matches, (struct match){ block->span, sources[i] }))
			return DR_NO_MEMORY;
	}
	return DR_OK;
}

/* The bytes in wide holes that are still missing. Samples stand for the blocks around them. */
static uint64_t sought_bytes(const struct block_search *search)
{
	uint64_t bytes = 0;
	for (size_t h = 0; h < search->plan->holes.count; h++) {
		const struct hole *hole = &search->plan->holes.items[h];
		uint64_t share = span_bytes(hole->span) / (hole->end_block - hole->first_block);
		for (size_t i = hole->first_block; i < hole->end_block; i++)
			bytes += !hole->narrow && search->blocks[i].finding == MISSING ? share : 0;
	}
	return bytes;
}

static uint64_t scan_budget(const struct block_search *search)
{
	const struct descent_plan *plan = search->plan;
	uint64_t batches = search->input->total_bytes / span_bytes(plan->batch);
	uint64_t sought = MIN(sought_bytes(search), UINT64_C(1) << 52);
	bool thrifty = plan->probe.fast_link || search->input->is_sequel;
	return (thrifty ? FAST_LINK_SCAN_BYTES : FREE_SCAN_BYTES) / batches +
	       sought * (plan->probe.fast_link ? FAST_LINK_EFFORT : SCAN_EFFORT);
}

/* Cuts `range` down to what `*budget` pays for, and scans that. */
static void scan_within(struct block_search *search, struct span *range, uint64_t *budget)
{
	const struct text *source = search->input->source;
	uint64_t end = range->start;
	for (size_t document = text_document_at(source, end); end < range->end && *budget;
	     document++) {
		uint64_t bytes = MIN(MIN(source->ends[document], range->end) - end, *budget);
		end += bytes;
		*budget -= MIN(bytes + OPENING_BYTES, *budget);
	}
	range->end = end;
	scan_range(search, *range);
}

/* What remains of `stretches` of the source, outside this probe's likely matches. */
static void subtract_found(struct block_search *search, const struct spans *stretches,
                           uint64_t least_bytes, struct spans *left)
{
	DR_AUTO(vec_free) struct matches found = { 0 };
	if (search->status == DR_OK && search->indexed_count)
		search->status = search_list_matches(search->plan, search->sources, false, &found);
	if (search->status == DR_OK && search->indexed_count)
		search->status = matches_subtract(stretches, &found, least_bytes, left);
}

/* Scans the source that no match has used, and lists in `stretches` what it has scanned. */
static void scan_unmatched(struct block_search *search, struct spans *stretches)
{
	scan_index_blocks(search, 0, search->plan->blocks.count, search->plan->probe.wide_bits);
	subtract_found(search, search->input->stretches, search->block_bytes, stretches);

	/* Should the budget not cover all, start where the batch is expected. */
	uint64_t budget = scan_budget(search);
	uint64_t expected =
		search->plan->holes.items[0].span.start + search->anchors[0].shifts[FRONT];
	size_t first = 0;
	while (first < stretches->count && stretches->items[first].end <= expected)
		first++;
	for (size_t i = 0; i < stretches->count; i++)
		scan_within(search, &stretches->items[(first + i) % stretches->count], &budget);
}

static bool copies_may_pay(const struct block_search *search)
{
	const struct descent_plan *plan = search->plan;
	uint64_t least_gain = search->source_bytes / COPY_EFFORT;
	if (sought_bytes(search) < least_gain)
		return false;
	bool has_grown = text_bytes(plan->target) >= search->source_bytes + least_gain;
	if (has_grown || search->source_bytes <= QUICK_SCAN_BYTES)
		return true;

	/* Small edits alone spoil many of the first blocks, so those are no hint at copies. */
	return !plan->probe.fast_link && (search->source_bytes <= FAST_LINK_SCAN_BYTES ||
	                                  plan_block_log(plan) != NEVER_PROBED);
}

/* Text that was copied, not moved, lies in parts of the source that are matched already. */
static void scan_for_copies(struct block_search *search, const struct spans *scanned)
{
	if (!search->input->reach && !copies_may_pay(search))
		return;
	scan_index_blocks(search, 0, search->plan->blocks.count, search->plan->probe.wide_bits);

	/* The scan of unmatched text has leapt over its matches. Only the rest of it need not be
	 * repeated. */
	DR_AUTO(vec_free) struct spans fruitless = { 0 };
	subtract_found(search, scanned, LEAST_SKIPPED_BLOCKS * search->block_bytes, &fruitless);
	uint64_t start = 0;
	for (size_t i = 0; i < fruitless.count; i++) {
		struct span skipped = fruitless.items[i];
		scan_range(search, (struct span){ start, skipped.start + search->block_bytes - 1 });
		start = skipped.end - search->block_bytes + 1;
	}
	scan_range(search, (struct span){ start, search->source_bytes });
}

dr_status search_blocks(const struct search_input *input, struct descent_plan *plan,
                        uint64_t *sources)
{
	if (!plan->blocks.count)
		return DR_OK;
	DR_AUTO(search_free)
	struct block_search search = {
		.input = input,
		.plan = plan,
		.blocks = plan->blocks.items,
		.block_bytes = UINT64_C(1) << plan->probe.block_log,
		.source_bytes = text_bytes(input->source),
		.anchors = calloc(plan->holes.count, sizeof(struct anchors)),
		.candidates = calloc(plan->blocks.count, sizeof(struct candidate)),
		.front.text = input->source,
		.back.text = input->source,
		.single.text = input->source,
	};
	if (!search.anchors || !search.candidates)
		return DR_NO_MEMORY;
	search.sources = sources;
	roller_init(&search.roller, input->rolling, search.block_bytes);

	for (size_t i = 0; i < plan->holes.count; i++)
		search_hole(&search, i);
	if (!is_banded(&search)) {
		DR_AUTO(vec_free) struct spans scanned = { 0 };
		scan_unmatched(&search, &scanned);
		scan_for_copies(&search, &scanned);
	}
	return search.status;
}
