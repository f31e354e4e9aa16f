#include "docex/descent/scan.h"

#include <sys/param.h>

enum {
	/* Without a bound, a run of one byte would offer each block at every position. */
	MOST_CANDIDATES = 4,
	/* A lone match is likely if chance would put it so near its neighbours once in 2^15. A
	 * wrong guess fails the check that it shares, and so loses the true matches beside it. */
	LIKELY_MARGIN_BITS = 16,
	PATIENCE_BLOCKS = 3, /* so many in vain make each skip one block longer */
	MOST_SKIPPED_BLOCKS = 7,
};

static void record(struct block_search *search, size_t index, uint64_t source, uint64_t hash,
                   enum finding finding)
{
	search->blocks[index].hash = hash;
	search->blocks[index].finding = (uint8_t)finding;
	search->sources[index] = source;
}

/* Large blocks are read in long pieces anyway, and the memo may spare most of those. */
void scan_expect(struct block_search *search, struct span range)
{
	search->front.expected = search->single.expected =
		search->block_bytes < LARGE_BLOCK_BYTES ? range : (struct span){ 0 };
}

/* A window that has the byte at `offset` already, or else `usual`. */
static struct window *window_at(struct block_search *search, uint64_t offset, struct window *usual)
{
	struct window *const windows[] = { usual, &search->front, &search->back, &search->single };
	for (size_t i = 0; i < sizeof(windows) / sizeof(*windows); i++)
		if (window_holds(windows[i], offset))
			return windows[i];
	return usual;
}

static uint64_t hash_span(struct block_search *search, struct span span, struct window *usual)
{
	uint64_t hash = 0;
	struct window *window = window_at(search, span.start, usual);
	search->status =
		memo_hash_span(search->input->memo,
	                       window_holds(window, span.end - 1) ? window : usual, span, &hash);
	return hash;
}

bool scan_try_shift(struct block_search *search, size_t index, uint64_t shift)
{
	const struct block *block = &search->blocks[index];
	uint64_t start = block->span.start + shift;
	uint64_t bytes = span_bytes(block->span);
	if (block->finding == LIKELY || search->status != DR_OK || start > search->source_bytes ||
	    bytes > search->source_bytes - start)
		return false;

	uint64_t hash = hash_span(search, (struct span){ start, start + bytes }, &search->single);
	if (search->status != DR_OK || bits_low(hash ^ block->hash, block->bits))
		return false;
	record(search, index, start, hash, LIKELY);
	return true;
}

size_t scan_extend_forwards(struct block_search *search, const struct hole *hole, size_t first,
                            uint64_t shift)
{
	size_t index = first;
	while (index < hole->end_block && scan_try_shift(search, index, shift))
		index++;
	return index - first;
}

size_t scan_extend_backwards(struct block_search *search, const struct hole *hole, size_t end,
                             uint64_t shift)
{
	size_t index = end;
	while (index > hole->first_block && scan_try_shift(search, index - 1, shift))
		index--;
	return end - index;
}

/* How far `source` is from where the block's neighbours suggest. */
static uint64_t surprise(const struct block_search *search, size_t index, uint64_t source)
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
static uint64_t offer(struct block_search *search, size_t index, uint64_t source, uint64_t hash)
{
	const struct block *block = &search->blocks[index];
	const struct hole *hole = &search->plan->holes.items[search->candidates[index].hole];
	uint64_t shift = source - block->span.start;
	size_t ahead = scan_extend_forwards(search, hole, index + 1, shift);
	bool continued = scan_extend_backwards(search, hole, index, shift) || ahead;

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

static uint64_t offer_to_all(struct block_search *search, uint64_t source, uint64_t hash)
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
static void roll(struct block_search *search, uint64_t *position, uint64_t last, uint64_t *hash)
{
	const uint8_t *leaving;
	const uint8_t *entering;
	size_t leaving_bytes;
	size_t entering_bytes;
	struct span starts = { *position, last };
	struct span ends = { *position + search->block_bytes, last + search->block_bytes };
	struct window *back = window_at(search, starts.start, &search->back);
	search->status = window_view(back, starts, &leaving, &leaving_bytes);
	struct window *front = window_at(search, ends.start,
	                                 back == &search->front ? &search->back : &search->front);
	if (search->status == DR_OK)
		search->status = window_view(front, ends, &entering, &entering_bytes);
	if (search->status == DR_OK)
		*position += roller_advance(&search->roller, &search->index.sieve, hash, leaving,
		                            entering, MIN(leaving_bytes, entering_bytes));
}

/* Tries each position in `range`. Returns the next one that is worth a look. */
static uint64_t scan_fully(struct block_search *search, struct span range)
{
	uint64_t position = range.start;
	uint64_t hash = 0;
	bool hashed = false;
	while (search->status == DR_OK && search->indexed_count &&
	       position + search->block_bytes <= range.end) {
		if (!hashed)
			hash = hash_span(search,
			                 (struct span){ position, position + search->block_bytes },
			                 &search->front);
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
	return position + hashed;
}

/* Where edits are dense, large blocks are all spoilt, and to roll over them is wasted. So the
 * longer nothing turns up, the more is skipped. A row of blocks is still found, since a match grows
 * both ways. A lone one that is passed over costs only a few hashes in the next probe. */
static void scan_with_skips(struct block_search *search, struct span range)
{
	const uint64_t block_bytes = search->block_bytes;
	for (uint64_t fruitless = 0; search->status == DR_OK && search->indexed_count &&
	                             range.start + block_bytes <= range.end;) {
		size_t sought_count = search->indexed_count;
		uint64_t end = MIN(range.start + 2 * block_bytes - 1, range.end);
		range.start = scan_fully(search, (struct span){ range.start, end });
		fruitless = search->indexed_count < sought_count ? 0 : fruitless + 1;
		range.start += MIN(fruitless / PATIENCE_BLOCKS, (uint64_t)MOST_SKIPPED_BLOCKS) *
		               block_bytes;
	}
}

void scan_range(struct block_search *search, struct span range)
{
	scan_expect(search, range);
	if (search->block_bytes >= LARGE_BLOCK_BYTES && !search->input->reach)
		scan_with_skips(search, range);
	else
		scan_fully(search, range);
}

/* Only blocks of full size can be rolled for. */
static bool is_sought(const struct block_search *search, size_t index, unsigned bits)
{
	const struct block *block = &search->blocks[index];
	return block->finding != LIKELY && block->bits == bits &&
	       span_bytes(block->span) == search->block_bytes;
}

void scan_index_blocks(struct block_search *search, size_t first, size_t end, unsigned bits)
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
