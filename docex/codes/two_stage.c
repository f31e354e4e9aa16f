/* Stage II. Stage I leaves a few blocks of SPLIT_BLOCK_BYTES in doubt, whatever the length of the
 * string, so four levels reach the leaves. */
#include "docex/codes/two_stage.h"

#include <stdlib.h>
#include <sys/param.h>

#include "base/hash.h"
#include "docex/codes/leaves.h"
#include "docex/codes/matching.h"
#include "docex/codes/split_points.h"
#include "docex/codes/sync_hash.h"

enum {
	FAN_OUT = 4, /* T'' */
	LEVELS = 4,
	LEAF_BYTES = SPLIT_PREFIX_BYTES,
	/* T'. A bad block of the level above sways this many choices, and so at most two packs. */
	PACK_CHOICES = FAN_OUT + 2 * SYNC_NEAR_BLOCKS,
};

struct level {
	struct sync_hash hash;
	struct check_plan pack_plan, value_plan;
	uint8_t *choices;
	uint64_t *packs, *values;
	struct bytes copy; /* the receiver's */
};

void two_stage_mask(uint8_t *data, size_t bytes, uint64_t seed)
{
	uint64_t word = 0;
	for (size_t i = 0; i < bytes; i++) {
		word = i % sizeof(word) ? word >> 8 : hash_next(&seed);
		data[i] ^= (uint8_t)word;
	}
}

/* Remark 5: both sides add the same random bytes, up to a whole number of blocks. */
static struct codes_setup with_padding(const struct codes_setup *setup)
{
	struct codes_setup padded = *setup;
	padded.original_bytes = roundup(MAX(setup->original_bytes, 1), SPLIT_BLOCK_BYTES);
	return padded;
}

static dr_status pad(const struct codes_setup *setup, struct bytes string, struct buf *padded)
{
	size_t bytes = with_padding(setup).original_bytes - setup->original_bytes;
	buf_put(padded, string.data, string.size);
	uint8_t *padding = buf_extend(padded, bytes);
	if (padding)
		two_stage_mask(memset(padding, 0, bytes), bytes, hash_join(setup->seed, 0));
	return buf_status(padded);
}

/* Theorems 18 and 19: the damage that is left among blocks of this size. */
static size_t most_damage(size_t block_bytes, size_t edit_budget)
{
	if (block_bytes == SPLIT_BLOCK_BYTES)
		return SPLIT_DAMAGE_PER_EDIT * edit_budget;
	return edit_budget + 2 * (edit_budget + sync_hash_most_confused(block_bytes, edit_budget));
}

static size_t block_bytes_at(unsigned depth)
{
	return SPLIT_BLOCK_BYTES >> 2 * (depth + 1);
}

static void level_free(struct level *level)
{
	free(level->choices);
	free(level->packs);
	free(level->values);
}

static dr_status level_init(struct level *level, const struct codes_setup *setup, unsigned depth,
                            unsigned attempt)
{
	size_t block_bytes = block_bytes_at(depth), blocks = setup->original_bytes / block_bytes;
	size_t damage = most_damage(FAN_OUT * block_bytes, setup->edit_budget);
	struct sync_hash hash =
		sync_hash_of(block_bytes, setup->edit_budget,
	                     hash_join(hash_join(setup->seed, block_bytes), attempt));
	*level = (struct level){
		.hash = hash,
		.pack_plan = { howmany(blocks, PACK_CHOICES), PACK_CHOICES * SYNC_CHOICE_BITS, 1,
		               2 * damage },
		.value_plan = { blocks, hash.near_bits + hash.far_bits, FAN_OUT, damage },
		.choices = malloc(blocks),
		.packs = calloc(howmany(blocks, PACK_CHOICES), sizeof(*level->packs)),
		.values = calloc(blocks, sizeof(*level->values)),
	};
	return level->choices && level->packs && level->values ? DR_OK : DR_NO_MEMORY;
}

static unsigned place_in_pack(size_t block)
{
	return block % PACK_CHOICES * SYNC_CHOICE_BITS;
}

/* Returns whether every block had a choice that suits it. */
static bool pack_choices(struct level *level, struct bytes string)
{
	bool suits = true;
	for (size_t block = 0; block < level->value_plan.word_count; block++) {
		uint8_t *choice = &level->choices[block];
		suits &= sync_hash_choose(&level->hash, string, block, choice);
		level->packs[block / PACK_CHOICES] |= (uint64_t)*choice << place_in_pack(block);
	}
	return suits;
}

static void hash_blocks(struct level *level, struct bytes string)
{
	for (size_t block = 0; block < level->value_plan.word_count; block++) {
		uint64_t pack = level->packs[block / PACK_CHOICES];
		uint64_t prefix = bytes_word_at(string, block * level->hash.block_bytes);
		level->choices[block] = bits_low(pack >> place_in_pack(block), SYNC_CHOICE_BITS);
		level->values[block] =
			sync_hash_value(&level->hash, block, level->choices[block], prefix);
	}
}

static dr_status sketch_level(const struct codes_setup *setup, unsigned depth,
                              struct bytes original, struct bit_writer *out)
{
	for (unsigned attempt = 0; attempt < CODES_SEED_TRIES; attempt++) {
		DR_AUTO(level_free) struct level level = { 0 };
		dr_status status = level_init(&level, setup, depth, attempt);
		if (status != DR_OK)
			return status;
		if (!pack_choices(&level, original) ||
		    !sync_hash_check_far(&level.hash, original, level.choices))
			continue;

		hash_blocks(&level, original);
		bits_put(out, attempt, CODES_SEED_BITS);
		status = checks_put(out, level.pack_plan, checks_from_array, level.packs);
		if (status == DR_OK)
			status = checks_put(out, level.value_plan, checks_from_array, level.values);
		return status;
	}
	return DR_LIMIT;
}

dr_status two_stage_sketch(const struct codes_setup *setup, const uint8_t *original,
                           struct buf *sketch)
{
	struct codes_setup padded = with_padding(setup);
	struct bit_writer out = { .out = sketch };
	DR_AUTO(buf_free) struct buf string = { 0 };
	dr_status status = pad(setup, (struct bytes){ original, setup->original_bytes }, &string);
	if (status == DR_OK)
		status = split_points_sketch(&out, bytes_of(&string), setup->edit_budget);
	for (unsigned depth = 0; status == DR_OK && depth < LEVELS; depth++) {
		status = codes_report(setup->progress, depth + 1, LEVELS + 1);
		if (status == DR_OK)
			status = sketch_level(&padded, depth, bytes_of(&string), &out);
	}
	if (status == DR_OK)
		status = leaves_put(&out, bytes_of(&string), LEAF_BYTES,
		                    most_damage(LEAF_BYTES, setup->edit_budget));
	bits_flush(&out);
	return status == DR_OK ? buf_status(sketch) : status;
}

static dr_status mend_choices(struct level *level, struct bit_reader *in,
                              const struct indices *blanks)
{
	DR_AUTO(vec_free) struct indices erased = { 0 };
	for (size_t i = 0; i < blanks->count; i++) {
		size_t first = blanks->items[i] * FAN_OUT;
		size_t end = MIN(first + FAN_OUT + SYNC_NEAR_BLOCKS, level->value_plan.word_count);
		first -= MIN(first, SYNC_NEAR_BLOCKS);
		if (!checks_erase(&erased, first / PACK_CHOICES, (end - 1) / PACK_CHOICES))
			return DR_NO_MEMORY;
	}
	return checks_mend(in, level->pack_plan, level->packs, &erased);
}

static bool has_value(void *context, size_t block, size_t position, size_t bytes)
{
	(void)bytes;
	const struct level *level = context;
	return level->values[block] == sync_hash_value(&level->hash, block, level->choices[block],
	                                               bytes_word_at(level->copy, position));
}

/* On entry only `matching->unmatched` counts: the blanks of the level above. */
static dr_status recover_level(const struct codes_setup *setup, unsigned depth,
                               struct bit_reader *in, struct bytes copy, uint8_t *estimate,
                               struct matching *matching)
{
	DR_AUTO(level_free) struct level level = { 0 };
	dr_status status = level_init(&level, setup, depth, bits_get(in, CODES_SEED_BITS));
	if (status != DR_OK)
		return status;

	struct bytes guess = { estimate, setup->original_bytes };
	pack_choices(&level, guess);
	status = mend_choices(&level, in, &matching->unmatched);
	if (status != DR_OK)
		return status;

	hash_blocks(&level, guess);
	level.copy = copy;
	status = checks_mend(in, level.value_plan, level.values, &matching->unmatched);
	if (status == DR_OK)
		status = matching_find(setup, level.hash.block_bytes, copy.size, has_value, &level,
		                       matching);
	if (status == DR_OK)
		matching_fill(matching, copy, estimate, guess.size);
	return status;
}

dr_status two_stage_recover(const struct codes_setup *setup, struct cursor *sketch,
                            struct bytes copy, uint8_t *original)
{
	if (!codes_length_fits(setup, copy.size))
		return DR_MISFIT;

	struct codes_setup padded = with_padding(setup);
	struct bit_reader in = { .in = sketch };
	DR_AUTO(buf_free) struct buf string = { 0 };
	DR_AUTO(matching_free) struct matching matching = { 0 };
	DR_AUTO(dr_free) uint8_t *estimate = calloc(padded.original_bytes, 1);
	dr_status status = estimate ? pad(setup, copy, &string) : DR_NO_MEMORY;
	if (status == DR_OK)
		status = split_points_recover(&padded, &in, bytes_of(&string), estimate,
		                              &matching.unmatched);
	for (unsigned depth = 0; status == DR_OK && depth < LEVELS; depth++) {
		status = codes_report(setup->progress, depth + 1, LEVELS + 1);
		if (status == DR_OK)
			status = recover_level(&padded, depth, &in, bytes_of(&string), estimate,
			                       &matching);
	}
	if (status == DR_OK)
		status = leaves_mend(&in, estimate, padded.original_bytes, LEAF_BYTES,
		                     most_damage(LEAF_BYTES, setup->edit_budget),
		                     &matching.unmatched);
	if (status == DR_OK)
		memcpy(original, estimate, setup->original_bytes);
	return status;
}
