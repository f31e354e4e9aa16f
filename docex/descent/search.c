#include "docex/descent/search.h"

#include <stdlib.h>
#include <sys/param.h>

#include "docex/descent/block_index.h"

enum {
	/* Without a bound, a run of one byte would offer each block at every position. */
	MOST_CANDIDATES = 4,
	/* A lone match is likely if chance would put it so near its neighbours once in 2^15. A
	 * wrong guess fails the check that it shares, and so loses the true matches beside it. */
	LIKELY_MARGIN_BITS = 16,
	/* The batches share this much scanning, and each adds this many times what it could save.
	 */
	FREE_SCAN_BYTES = 256 << 20,
	SCAN_EFFORT = 256,
	OPENING_BYTES = 8 << 10, /* a scan gets this far in the time that opening a file takes */
	COPY_EFFORT = 4,         /* copies are rare, so the same for a scan of matched text */
};

/* Where a hole's start and end lie in the source, by the matches or the basis around it. Each
 * is given as a shift: the source offset less the target offset, modulo 2^64. */
struct anchors {
	uint64_t shifts[2];
	bool known[2];
};

enum side {
	FRONT,
	BACK
};

struct candidate {
	uint32_t hole;
	uint8_t offers;
};

struct search {
	const struct search_input *input;
	struct descent_plan *plan;
	struct block *blocks;
	uint64_t *sources;
	uint64_t block_bytes, source_bytes;

	struct anchors *anchors;      /* for each hole */
	struct candidate *candidates; /* for each block */
	struct block_index index;
	size_t indexed_count; /* blocks in the index that still take offers */
	struct roller roller;
	struct window front, back, spot; /* the two ends of the rolling block, and single looks */
	dr_status status;                /* the first failure to read; it ends the search */
};

static void search_free(struct search *search)
{
	free(search->anchors);
	free(search->candidates);
	index_free(&search->index);
	window_free(&search->front);
	window_free(&search->back);
	window_free(&search->spot);
}

static struct anchors find_anchors(const struct search *search, const struct hole *hole)
{
	const struct search_input *input = search->input;
	struct span whole = text_document_span(search->plan->target, hole->document);
	size_t basis = input->bases ? input->bases[hole->document] : DESCENT_NO_BASIS;
	const struct match *neighbours[2] = {
		hole->span.start > whole.start ? matches_find(input->matches, hole->span.start - 1)
					       : NULL,
		hole->span.end < whole.end ? matches_find(input->matches, hole->span.end) : NULL,
	};

	struct anchors anchors = { 0 };
	if (basis != DESCENT_NO_BASIS) {
		struct span old = text_document_span(input->source, basis);
		anchors = (struct anchors){ { old.start - whole.start, old.end - whole.end },
			                    { true, true } };
	}
	for (enum side side = FRONT; side <= BACK; side++) {
		if (neighbours[side]) {
			anchors.shifts[side] =
				neighbours[side]->source - neighbours[side]->target.start;
			anchors.known[side] = true;
		}
	}
	return anchors;
}

static void record(struct search *search, size_t index, uint64_t source, uint64_t hash,
                   enum finding finding)
{
	search->blocks[index].hash = hash;
	search->blocks[index].finding = (uint8_t)finding;
	search->sources[index] = source;
}

/* Looks for a block at one place only. */
static bool try_shift(struct search *search, size_t index, uint64_t shift)
{
	const struct block *block = &search->blocks[index];
	uint64_t start = block->span.start + shift;
	uint64_t bytes = span_bytes(block->span);
	if (block->finding == LIKELY || search->status != DR_OK || start > search->source_bytes ||
	    bytes > search->source_bytes - start)
		return false;

	uint64_t hash;
	search->status = rolling_hash_span(search->input->rolling, &search->spot,
	                                   (struct span){ start, start + bytes }, &hash);
	if (search->status != DR_OK || bits_low(hash ^ block->hash, block->bits))
		return false;
	record(search, index, start, hash, LIKELY);
	return true;
}

/* Both take blocks of the hole for as long as they are found at `shift`, and return how many. */
static size_t extend_forwards(struct search *search, const struct hole *hole, size_t first,
                              uint64_t shift)
{
	size_t index = first;
	while (index < hole->end_block && try_shift(search, index, shift))
		index++;
	return index - first;
}

static size_t extend_backwards(struct search *search, const struct hole *hole, size_t end,
                               uint64_t shift)
{
	size_t index = end;
	while (index > hole->first_block && try_shift(search, index - 1, shift))
		index--;
	return end - index;
}

/* How far `source` is from where the block's neighbours suggest. */
static uint64_t surprise(const struct search *search, size_t index, uint64_t source)
{
	const struct anchors *anchors = &search->anchors[search->candidates[index].hole];
	uint64_t least = UINT64_MAX;
	for (enum side side = FRONT; side <= BACK; side++) {
		uint64_t off = source - search->blocks[index].span.start - anchors->shifts[side];
		if (anchors->known[side])
			least = MIN(least, MIN(off, -off));
	}
	return least;
}

/* Weighs a place where a block's hash turned up. Returns where the scan may go on. */
static uint64_t offer(struct search *search, size_t index, uint64_t source, uint64_t hash)
{
	const struct block *block = &search->blocks[index];
	const struct hole *hole = &search->plan->holes.items[search->candidates[index].hole];
	uint64_t shift = source - block->span.start;
	size_t ahead = extend_forwards(search, hole, index + 1, shift);
	bool continued = extend_backwards(search, hole, index, shift) || ahead;

	uint64_t distance = surprise(search, index, source);
	if (continued || bits_needed(distance) + LIKELY_MARGIN_BITS <= block->bits)
		record(search, index, source, hash, LIKELY);
	else if (block->finding == MISSING ||
	         distance < surprise(search, index, search->sources[index]))
		record(search, index, source, hash, DOUBTFUL);

	/* Samples leave room between them for other blocks. */
	bool solid = block[ahead].span.start == block->span.start + ahead * search->block_bytes;
	return ahead && solid ? block[ahead].span.end + shift : source;
}

static uint64_t offer_to_all(struct search *search, uint64_t source, uint64_t hash)
{
	uint64_t resume = source;
	uint32_t *link = index_chain(&search->index, hash);
	while (link && *link != INDEX_END) {
		size_t index = *link;
		if (search->blocks[index].finding != LIKELY) {
			uint64_t reached = offer(search, index, source, hash);
			resume = MAX(resume, reached);
		}
		if (search->blocks[index].finding == LIKELY ||
		    ++search->candidates[index].offers >= MOST_CANDIDATES) {
			*link = search->index.next[index];
			search->indexed_count--;
		} else {
			link = &search->index.next[index];
		}
	}
	return resume;
}

/* Rolls the block at `*position` on, to the next hash worth a look or to `last`. */
static void roll(struct search *search, uint64_t *position, uint64_t last, uint64_t *hash)
{
	const uint8_t *leaving;
	const uint8_t *entering;
	size_t leaving_bytes;
	size_t entering_bytes;
	struct span starts = { *position, last };
	struct span ends = { *position + search->block_bytes, last + search->block_bytes };
	search->status = window_view(&search->back, starts, &leaving, &leaving_bytes);
	if (search->status == DR_OK)
		search->status = window_view(&search->front, ends, &entering, &entering_bytes);
	if (search->status == DR_OK)
		*position += roller_advance(&search->roller, &search->index.sieve, hash, leaving,
		                            entering, MIN(leaving_bytes, entering_bytes));
}

/* Offers every position in `range` to the indexed blocks, but skips what turns out matched. */
static void scan(struct search *search, struct span range)
{
	uint64_t position = range.start;
	uint64_t hash = 0;
	bool hashed = false;
	while (search->status == DR_OK && search->indexed_count &&
	       position + search->block_bytes <= range.end) {
		if (!hashed)
			search->status = rolling_hash_span(
				search->input->rolling, &search->front,
				(struct span){ position, position + search->block_bytes }, &hash);
		else if (position + search->block_bytes < range.end)
			roll(search, &position, range.end - search->block_bytes, &hash);
		else
			break;

		uint64_t resume = position;
		if (search->status == DR_OK && sieve_holds(&search->index.sieve, hash))
			resume = offer_to_all(search, position, hash);
		hashed = resume == position;
		position = resume;
	}
}

/* Only blocks of full size can be rolled for. */
static bool is_sought(const struct search *search, size_t index, unsigned bits)
{
	const struct block *block = &search->blocks[index];
	return block->finding != LIKELY && block->bits == bits &&
	       span_bytes(block->span) == search->block_bytes;
}

/* Indexes the blocks from `first` up to `end` that are still sought with hashes of `bits`. */
static void index_blocks(struct search *search, size_t first, size_t end, unsigned bits)
{
	size_t count = 0;
	for (size_t i = first; i < end; i++)
		count += is_sought(search, i, bits);
	search->indexed_count = 0;
	if (count && search->status == DR_OK)
		search->status = index_reset(&search->index, count, end, bits);

	/* Backwards, so that a chain of equal blocks starts with the first. */
	for (size_t i = end; count && search->status == DR_OK && i-- > first;) {
		search->candidates[i].offers = 0;
		if (is_sought(search, i, bits))
			search->indexed_count +=
				index_add(&search->index, search->blocks[i].hash, (uint32_t)i);
	}
}

/* The hole's span at `shift`, and `margin` more on one side, as far as the source goes. */
static struct span nearby(const struct search *search, struct span hole, uint64_t shift,
                          enum side side)
{
	int64_t margin = (int64_t)span_bytes(hole);
	int64_t limit = (int64_t)search->source_bytes;
	int64_t start = (int64_t)(hole.start + shift) - (side == BACK ? margin : 0);
	int64_t end = (int64_t)(hole.end + shift) + (side == FRONT ? margin : 0);
	return (struct span){ (uint64_t)MIN(MAX(start, 0), limit),
		              (uint64_t)MIN(MAX(end, 0), limit) };
}

static void scan_nearby(struct search *search, const struct hole *hole,
                        const struct anchors *anchors)
{
	struct span ranges[2] = { 0 };
	for (enum side side = FRONT; side <= BACK; side++)
		if (anchors->known[side])
			ranges[side] = nearby(search, hole->span, anchors->shifts[side], side);

	/* Where the ranges overlap, the hole was an edit in place: what lies between is enough. */
	if (ranges[FRONT].start < ranges[BACK].end && ranges[BACK].start < ranges[FRONT].end) {
		ranges[FRONT].end = ranges[BACK].end;
		ranges[BACK] = (struct span){ 0 };
	}
	index_blocks(search, hole->first_block, hole->end_block,
	             search->blocks[hole->first_block].bits);
	scan(search, ranges[FRONT]);
	scan(search, ranges[BACK]);
}

static bool is_banded(const struct search *search)
{
	return search->input->reach && search->input->reach != DESCENT_ANYWHERE;
}

/* Looks for each block within the reach of its own offset in its basis, and nowhere else. */
static void scan_bands(struct search *search, const struct hole *hole)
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
		if (try_shift(search, i, shift))
			continue;
		index_blocks(search, i, i + 1, search->blocks[i].bits);
		scan(search, (struct span){ start - MIN(band, start - old.start),
		                            MIN(start + search->block_bytes + band, old.end) });
	}
}

static void search_hole(struct search *search, size_t index)
{
	const struct hole *hole = &search->plan->holes.items[index];
	struct anchors *anchors = &search->anchors[index];
	*anchors = find_anchors(search, hole);
	for (size_t i = hole->first_block; i < hole->end_block; i++)
		search->candidates[i].hole = (uint32_t)index;

	if (is_banded(search)) {
		scan_bands(search, hole);
		return;
	}
	if (anchors->known[FRONT])
		extend_forwards(search, hole, hole->first_block, anchors->shifts[FRONT]);
	if (anchors->known[BACK])
		extend_backwards(search, hole, hole->end_block, anchors->shifts[BACK]);
	if (hole->narrow)
		scan_nearby(search, hole, anchors);
}

static dr_status list_matches(const struct descent_plan *plan, const uint64_t *sources,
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

dr_status search_list_matches(const struct descent_plan *plan, const uint64_t *sources,
                              struct matches *matches)
{
	return list_matches(plan, sources, true, matches);
}

/* The bytes in wide holes that are still missing. Samples stand for the blocks around them. */
static uint64_t sought_bytes(const struct search *search)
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

static uint64_t scan_budget(const struct search *search)
{
	const struct descent_plan *plan = search->plan;
	uint64_t batches = text_bytes(plan->target) / span_bytes(plan->batch);
	return FREE_SCAN_BYTES / batches +
	       MIN(sought_bytes(search), UINT64_C(1) << 52) * SCAN_EFFORT;
}

/* Scans as much of `range` as `*budget` pays for. */
static void scan_within(struct search *search, struct span range, uint64_t *budget)
{
	const struct text *source = search->input->source;
	uint64_t end = range.start;
	for (size_t document = text_document_at(source, end); end < range.end && *budget;
	     document++) {
		uint64_t bytes = MIN(MIN(source->ends[document], range.end) - end, *budget);
		end += bytes;
		*budget -= MIN(bytes + OPENING_BYTES, *budget);
	}
	scan(search, (struct span){ range.start, end });
}

static void scan_unmatched(struct search *search)
{
	DR_AUTO(vec_free) struct matches found = { 0 };
	DR_AUTO(vec_free) struct spans stretches = { 0 };
	index_blocks(search, 0, search->plan->blocks.count, search->plan->probe.wide_bits);
	if (search->status == DR_OK && search->indexed_count)
		search->status = list_matches(search->plan, search->sources, false, &found);
	if (search->status == DR_OK && search->indexed_count)
		search->status = matches_subtract(search->input->stretches, &found,
		                                  search->block_bytes, &stretches);

	/* Should the budget not cover all, start where the batch is expected. */
	uint64_t budget = scan_budget(search);
	uint64_t expected =
		search->plan->holes.items[0].span.start + search->anchors[0].shifts[FRONT];
	size_t first = 0;
	while (first < stretches.count && stretches.items[first].end <= expected)
		first++;
	for (size_t i = 0; i < stretches.count && budget; i++)
		scan_within(search, stretches.items[(first + i) % stretches.count], &budget);
}

/* Text that was copied, not moved, lies in parts of the source that are matched already. */
static void scan_for_copies(struct search *search)
{
	if (!search->input->reach && search->source_bytes / COPY_EFFORT > sought_bytes(search))
		return;
	index_blocks(search, 0, search->plan->blocks.count, search->plan->probe.wide_bits);
	scan(search, (struct span){ 0, search->source_bytes });
}

dr_status search_blocks(const struct search_input *input, struct descent_plan *plan,
                        uint64_t *sources)
{
	if (!plan->blocks.count)
		return DR_OK;
	DR_AUTO(search_free)
	struct search search = {
		.input = input,
		.plan = plan,
		.blocks = plan->blocks.items,
		.block_bytes = UINT64_C(1) << plan->probe.block_log,
		.source_bytes = text_bytes(input->source),
		.anchors = calloc(plan->holes.count, sizeof(struct anchors)),
		.candidates = calloc(plan->blocks.count, sizeof(struct candidate)),
		.front.text = input->source,
		.back.text = input->source,
		.spot.text = input->source,
	};
	if (!search.anchors || !search.candidates)
		return DR_NO_MEMORY;
	search.sources = sources;
	roller_init(&search.roller, input->rolling, search.block_bytes);

	for (size_t i = 0; i < plan->holes.count; i++)
		search_hole(&search, i);
	if (!is_banded(&search)) {
		scan_unmatched(&search);
		scan_for_copies(&search);
	}
	return search.status;
}
