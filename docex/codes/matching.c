/* Of two partial matchings that have skipped equally many blocks and stand at the same shift, the
 * one that is further along is at least as good. So, as in Ukkonen's edit distance, it is enough to
 * know the furthest block for each number of skips and each shift.
 *
 * Between blocks the shift may rise freely. It falls only by a block's size for each skip, because
 * matches must not overlap. */
#include "docex/codes/matching.h"

#include <assert.h>
#include <stdlib.h>
#include <sys/param.h>

struct matching_search {
	size_t original_bytes, copy_bytes, block_bytes, block_count;
	matching_test *test;
	void *context;

	ptrdiff_t least_shift;
	size_t width;        /* of the band; a diagonal is a shift less the least one */
	VEC(uint32_t) reach; /* a row of diagonals for each number of skips */
};

void matching_free(struct matching *matching)
{
	dr_free(&matching->shifts);
	vec_free(&matching->unmatched);
}

static size_t reach_of(const struct matching_search *search, size_t skips, size_t diagonal)
{
	return search->reach.items[skips * search->width + diagonal];
}

static size_t diagonal_before_skip(const struct matching_search *search, size_t diagonal)
{
	return MIN(diagonal + search->block_bytes, search->width - 1);
}

/* The block at which a run of matches on this diagonal starts. */
static size_t run_start(const struct matching_search *search, size_t skips, size_t diagonal)
{
	size_t risen = diagonal ? reach_of(search, skips, diagonal - 1) : 0;
	if (!skips)
		return risen;
	size_t skipped = reach_of(search, skips - 1, diagonal_before_skip(search, diagonal)) + 1;
	return MAX(risen, skipped);
}

static size_t run_end(const struct matching_search *search, size_t block, size_t diagonal)
{
	for (; block < search->block_count; block++) {
		size_t start = block * search->block_bytes;
		size_t bytes = MIN(search->block_bytes, search->original_bytes - start);
		ptrdiff_t position = (ptrdiff_t)(start + diagonal) + search->least_shift;
		if (position < 0 || position + bytes > search->copy_bytes ||
		    !search->test(search->context, block, position, bytes))
			break;
	}
	return block;
}

static dr_status trace_back(const struct matching_search *search, size_t skips, size_t diagonal,
                            struct matching *matching)
{
	matching_free(matching);
	matching->block_bytes = search->block_bytes;
	matching->shifts = calloc(search->block_count + 1, sizeof(*matching->shifts));
	if (!matching->shifts || !vec_reserve(&matching->unmatched, skips))
		return DR_NO_MEMORY;
	matching->unmatched.count = skips;

	for (size_t block = search->block_count; block;) {
		for (size_t start = run_start(search, skips, diagonal); block > start;)
			matching->shifts[--block] =
				(int16_t)(search->least_shift + (ptrdiff_t)diagonal);
		if (diagonal && block == reach_of(search, skips, diagonal - 1)) {
			diagonal--;
		} else if (block) {
			matching->shifts[--block] = MATCHING_NONE;
			matching->unmatched.items[--skips] = block;
			diagonal = diagonal_before_skip(search, diagonal);
		}
	}
	assert(!skips);
	return DR_OK;
}

static dr_status fill_table(struct matching_search *search, size_t most_skips,
                            struct matching *matching)
{
	for (size_t skips = 0; skips <= most_skips; skips++) {
		for (size_t diagonal = 0; diagonal < search->width; diagonal++) {
			size_t end = run_end(search, run_start(search, skips, diagonal), diagonal);
			if (!vec_push(&search->reach, end))
				return DR_NO_MEMORY;
			if (end == search->block_count)
				return trace_back(search, skips, diagonal, matching);
		}
	}
	return DR_MISFIT;
}

dr_status matching_find(const struct codes_setup *setup, size_t block_bytes, size_t copy_bytes,
                        matching_test *test, void *context, struct matching *matching)
{
	assert(setup->edit_budget <= MATCHING_MOST_EDITS && codes_length_fits(setup, copy_bytes));
	size_t most_deleted = (setup->edit_budget + setup->original_bytes - copy_bytes) / 2;
	size_t most_inserted = (setup->edit_budget + copy_bytes - setup->original_bytes) / 2;
	struct matching_search search = {
		.original_bytes = setup->original_bytes,
		.copy_bytes = copy_bytes,
		.block_bytes = block_bytes,
		.block_count = howmany(setup->original_bytes, block_bytes),
		.test = test,
		.context = context,
		.least_shift = -(ptrdiff_t)most_deleted,
		.width = most_deleted + most_inserted + 1,
	};
	dr_status status = fill_table(&search, setup->edit_budget, matching);
	vec_free(&search.reach);
	return status;
}

void matching_fill(const struct matching *matching, struct bytes copy, uint8_t *estimate,
                   size_t estimate_bytes)
{
	const int16_t *shift = matching->shifts;
	for (size_t start = 0; start < estimate_bytes; start += matching->block_bytes, shift++) {
		size_t bytes = MIN(matching->block_bytes, estimate_bytes - start);
		if (*shift == MATCHING_NONE)
			memset(estimate + start, 0, bytes);
		else
			memcpy(estimate + start, copy.data + (start + *shift), bytes);
	}
}
