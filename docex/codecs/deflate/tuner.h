/* Finds the style in which the matcher predicts a file best. It looks again whenever predictions
 * fail, since a file's start may not tell styles apart, and members may differ. */
#pragma once

#include "docex/codecs/deflate/corrections.h"

/* A zeroed one is ready. */
struct tuner {
	uint64_t block_count, next_block, pause_blocks;
	uint64_t known_misses;
	bool fits;   /* the latest search found a style that hardly misses */
	bool is_due; /* a stream has begun, which another compressor may have written */
	struct matcher matcher;
};

void tuner_begin_stream(struct tuner *tuner);

/* The style for the block that `corrector` is about to encode. */
struct matcher_style tuner_choose(struct tuner *tuner, struct corrector *corrector,
                                  const struct deflate_block *block);
