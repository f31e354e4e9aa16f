/* How blocks are compared with the source, and their matches weighed. search.c says where. */
#pragma once

#include "docex/descent/block_index.h"
#include "docex/descent/search.h"

enum {
	/* From this size on, a scan of all that a block could be costs time that shows. */
	LARGE_BLOCK_BYTES = 16 << 10
};

struct candidate {
	uint32_t hole;
	uint8_t offers;
};

struct block_search {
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
	struct window front, back, single; /* the two ends of the rolling block, and single looks */
	dr_status status;                  /* the first failure to read; it ends the search */
};

/* A hint that most of `range` is about to be looked at. */
void scan_expect(struct block_search *search, struct span range);

/* Looks for a block at one place only. */
bool scan_try_shift(struct block_search *search, size_t index, uint64_t shift);

/* Both take blocks of the hole for as long as they are found at `shift`, and return how many. */
size_t scan_extend_forwards(struct block_search *search, const struct hole *hole, size_t first,
                            uint64_t shift);
size_t scan_extend_backwards(struct block_search *search, const struct hole *hole, size_t end,
                             uint64_t shift);

/* Indexes the blocks from `first` up to `end` that are still sought with hashes of `bits`. */
void scan_index_blocks(struct block_search *search, size_t first, size_t end, unsigned bits);

/* Offers every position in `range` to the indexed blocks, but skips what turns out matched. */
void scan_range(struct block_search *search, struct span range);
