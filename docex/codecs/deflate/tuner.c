#include "docex/codecs/deflate/tuner.h"

#include <sys/param.h>

enum {
	LEAST_SAMPLE_TOKENS = 64,
	MOST_SAMPLE_TOKENS = 16384,
	TOLERATED_MISSES = 4,
	FITTING_MISSES = 16,
};

/* Gives up at `most`. */
static size_t count_misses(struct tuner *tuner, struct corrector *corrector,
                           const struct deflate_block *block, struct matcher_style style,
                           size_t most)
{
	matcher_reset(&tuner->matcher, &corrector->plain, style);
	uint64_t position = corrector->position;
	size_t misses = 0;
	for (size_t i = 0; i < MIN(block->tokens.count, MOST_SAMPLE_TOKENS) && misses < most &&
	                   position < corrector->plain.end;
	     i++) {
		struct token token = block->tokens.items[i];
		misses += !token_equal(token, matcher_predict(&tuner->matcher, position));
		matcher_pass(&tuner->matcher, position, token);
		position += token_bytes(token);
	}
	return misses;
}

/* Replaces `*best` by any style that misses less than it and than `most`. Returns the least. */
static size_t find_best(struct tuner *tuner, struct corrector *corrector,
                        const struct deflate_block *block, size_t most, struct matcher_style *best)
{
	static const uint8_t likely_levels[MATCHER_MOST_LEVEL] = { 6, 9, 1, 7, 8, 5, 4, 3, 2 };
	size_t least = count_misses(tuner, corrector, block, *best, most);
	unsigned hashes = matcher_hash_count(corrector->is_nested);
	for (unsigned i = 0; least && i < MATCHER_MOST_LEVEL * hashes; i++) {
		struct matcher_style style = { .level = likely_levels[i / hashes],
			                       .hash = i % hashes };
		size_t misses = count_misses(tuner, corrector, block, style, least);
		if (misses < least) {
			least = misses;
			*best = style;
		}
	}
	return least;
}

void tuner_begin_stream(struct tuner *tuner)
{
	tuner->is_due = tuner->fits || !tuner->block_count;
}

struct matcher_style tuner_choose(struct tuner *tuner, struct corrector *corrector,
                                  const struct deflate_block *block)
{
	struct matcher_style best = corrector->matcher.style;
	if (block->type == BLOCK_STORED || block->tokens.count < LEAST_SAMPLE_TOKENS)
		return best;

	/* pigz starts each of its chunks with the whole window chained, unlike a greedy level. */
	uint64_t offset = corrector->position - corrector->plain.member_start;
	best.restarts = best.level <= MATCHER_LAST_GREEDY_LEVEL && corrector->position &&
	                offset % DEFLATE_WINDOW == 0;

	bool troubled = corrector->matcher_miss_count > tuner->known_misses + TOLERATED_MISSES;
	tuner->block_count++;
	if (!tuner->is_due && (!troubled || tuner->block_count < tuner->next_block))
		return best;

	/* Mostly some style fits, and a low bar spares trying the others at length. */
	size_t least = find_best(tuner, corrector, block, FITTING_MISSES, &best);
	if (least == FITTING_MISSES)
		least = find_best(tuner, corrector, block, SIZE_MAX, &best);

	/* For a compressor that no style fits, looking again soon would only take time. */
	tuner->fits = least <= TOLERATED_MISSES;
	if (!tuner->fits)
		tuner->pause_blocks = tuner->pause_blocks * 4 + 2;
	else
		tuner->pause_blocks = tuner->is_due ? 1 : tuner->pause_blocks + 1;
	tuner->is_due = false;
	tuner->next_block = tuner->block_count + tuner->pause_blocks;
	tuner->known_misses = corrector->matcher_miss_count + least;
	return best;
}
