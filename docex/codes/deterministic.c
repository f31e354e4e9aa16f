/* Each level halves the blocks. The receiver guesses a level's hashes from the matching of the
 * level above, mends them with the level's checks, and matches again. */
#include "docex/codes/deterministic.h"

#include <stdlib.h>
#include <sys/param.h>

#include "base/hash.h"
#include "docex/codes/leaves.h"
#include "docex/codes/matching.h"
#include "docex/codes/self_matching.h"

struct level {
	size_t block_bytes;
	struct check_plan hashes; /* a symbol is the two halves of a block of the level above */
};

/* ε times the length. Each costs two symbols, and each doubling saves a bit in every hash. */
static size_t most_confusable(const struct codes_setup *setup)
{
	return (setup->edit_budget + 8) / 16;
}

/* Lemmas 10 and 11: each edit leaves at most one block unmatched and one wrongly matched. */
static size_t most_damage(const struct codes_setup *setup)
{
	return setup->edit_budget + 2 * (setup->edit_budget + most_confusable(setup));
}

static struct level level_of(const struct codes_setup *setup, size_t block_bytes)
{
	/* Expect half of the confusable blocks that are allowed, or 1/8 if none is. */
	size_t blocks = howmany(setup->original_bytes, block_bytes);
	uint64_t pairs = UINT64_C(2) * setup->edit_budget * blocks;
	size_t allowed = most_confusable(setup);
	unsigned bits = bits_needed(allowed ? 2 * pairs / allowed : 8 * pairs);
	return (struct level){ block_bytes, { blocks, bits, 2, most_damage(setup) } };
}

/* The first level is the last whose hashes go out as they are. A string that is no longer than the
 * checks on its leaves has no level. */
static unsigned count_levels(const struct codes_setup *setup, size_t leaf_bytes)
{
	unsigned levels = 0;
	while (howmany(setup->original_bytes, leaf_bytes << levels) > most_damage(setup))
		levels++;
	return levels;
}

static void choose_hash(const struct codes_setup *setup, struct level level, unsigned attempt,
                        struct bytes string, struct window_hash *hash)
{
	uint64_t seed = hash_join(hash_join(setup->seed, level.block_bytes), attempt);
	window_hash_init(hash, string, seed, level.hashes.word_bits);
}

static dr_status sketch_level(const struct codes_setup *setup, struct level level,
                              struct bytes original, struct bit_writer *out)
{
	DR_AUTO(dr_free) uint64_t *hashes = calloc(level.hashes.word_count, sizeof(*hashes));
	if (!hashes)
		return DR_NO_MEMORY;

	for (unsigned attempt = 0; attempt < CODES_SEED_TRIES; attempt++) {
		struct window_hash hash;
		size_t confusable;
		choose_hash(setup, level, attempt, original, &hash);
		dr_status status = self_matching_check(&hash, level.block_bytes, setup->edit_budget,
		                                       hashes, &confusable);
		if (status != DR_OK)
			return status;
		if (confusable <= most_confusable(setup)) {
			bits_put(out, attempt, CODES_SEED_BITS);
			return checks_put(out, level.hashes, checks_from_array, hashes);
		}
	}
	return DR_LIMIT;
}

dr_status deterministic_sketch(const struct codes_setup *setup, size_t leaf_bytes,
                               const uint8_t *original, struct buf *sketch)
{
	struct bytes string = { original, setup->original_bytes };
	struct bit_writer out = { .out = sketch };
	unsigned levels = count_levels(setup, leaf_bytes);
	dr_status status = DR_OK;
	for (unsigned left = levels; status == DR_OK && left--;) {
		status = sketch_level(setup, level_of(setup, leaf_bytes << left), string, &out);
		if (status == DR_OK)
			status = codes_report(setup->progress, levels - left, levels + 1);
	}
	if (status == DR_OK)
		status = leaves_put(&out, string, leaf_bytes, most_damage(setup));
	bits_flush(&out);
	return status == DR_OK ? buf_status(sketch) : status;
}

struct level_search {
	struct window_hash copy_hash;
	uint64_t *hashes;
};

static bool has_hash(void *context, size_t block, size_t position, size_t bytes)
{
	struct level_search *search = context;
	return window_hash_at(&search->copy_hash, position, bytes) == search->hashes[block];
}

static void guess_hashes(const struct codes_setup *setup, struct level level,
                         const struct matching *above, struct level_search *search)
{
	for (size_t block = 0; block < level.hashes.word_count; block++) {
		size_t start = block * level.block_bytes;
		size_t bytes = MIN(level.block_bytes, setup->original_bytes - start);
		int16_t shift = above->shifts[block / 2];
		if (shift != MATCHING_NONE)
			search->hashes[block] =
				window_hash_at(&search->copy_hash, start + shift, bytes);
	}
}

static dr_status recover_level(const struct codes_setup *setup, struct level level,
                               struct bit_reader *in, struct bytes copy, struct matching *matching)
{
	DR_AUTO(dr_free) uint64_t *hashes = calloc(level.hashes.word_count, sizeof(*hashes));
	if (!hashes)
		return DR_NO_MEMORY;

	struct level_search search = { .hashes = hashes };
	choose_hash(setup, level, bits_get(in, CODES_SEED_BITS), copy, &search.copy_hash);
	if (matching->shifts)
		guess_hashes(setup, level, matching, &search);
	dr_status status = checks_mend(in, level.hashes, hashes, &matching->unmatched);
	if (status != DR_OK)
		return status;
	return matching_find(setup, level.block_bytes, copy.size, has_hash, &search, matching);
}

dr_status deterministic_recover(const struct codes_setup *setup, size_t leaf_bytes,
                                struct cursor *sketch, struct bytes copy, uint8_t *original)
{
	if (!codes_length_fits(setup, copy.size))
		return DR_MISFIT;

	struct bit_reader in = { .in = sketch };
	DR_AUTO(matching_free) struct matching matching = { 0 };
	unsigned levels = count_levels(setup, leaf_bytes);
	for (unsigned left = levels; left--;) {
		struct level level = level_of(setup, leaf_bytes << left);
		dr_status status = recover_level(setup, level, &in, copy, &matching);
		if (status == DR_OK)
			status = codes_report(setup->progress, levels - left, levels + 1);
		if (status != DR_OK)
			return status;
	}

	if (levels)
		matching_fill(&matching, copy, original, setup->original_bytes);
	else
		memset(original, 0, setup->original_bytes);
	return leaves_mend(&in, original, setup->original_bytes, leaf_bytes, most_damage(setup),
	                   &matching.unmatched);
}
