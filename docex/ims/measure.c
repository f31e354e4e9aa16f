/* Goes the receiver's way down with the sender's strings at hand, and sees what is left. */
#include <sys/param.h>

#include "base/bits.h"
#include "docex/ims/locate.h"
#include "docex/ims/tables.h"

enum {
	FEW_BLOCKS = 64, /* are halved without a search, which would mostly be in vain */
	MOST_CUTS_IN_RUN = 2,
	MOST_LEAVES = 1 << 22, /* bounds the memory: past this, blocks are taken as new */
};

struct survey {
	const struct text *strings;
	struct fingerprint *print;
	struct locator locator;
	struct blocks lacking; /* their places are in `strings` */
	struct buf chunk;
	VEC(uint64_t) seconds;
	uint64_t counts[IMS_MOST_STRING_BITS + 1]; /* of the blocks that each search left */
};

static void survey_free(struct survey *survey)
{
	dr_free(&survey->print);
	locator_free(&survey->locator);
	vec_free(&survey->lacking);
	buf_free(&survey->chunk);
	vec_free(&survey->seconds);
}

static dr_status hash_span(struct survey *survey, struct span span, uint64_t *hash)
{
	*hash = 0;
	for (uint64_t end = span.end; end > span.start;) {
		uint64_t start = end - 1 - (end - 1 - span.start) % IMS_CHUNK_BYTES;
		dr_status status =
			text_read(survey->strings, (struct span){ start, end }, survey->chunk.data);
		if (status != DR_OK)
			return status;
		if (end < span.end)
			*hash = fingerprint_shift(survey->print, *hash,
			                          __builtin_ctz(IMS_CHUNK_BYTES));
		*hash ^= fingerprint_hash(survey->print, survey->chunk.data, end - start);
		end = start;
	}
	return DR_OK;
}

static dr_status enter_strings(struct survey *survey, const struct indices *wanted)
{
	for (size_t i = 0; i < wanted->count; i++) {
		struct block block = {
			.place = text_document_span(survey->strings, wanted->items[i]),
			.found = NOT_FOUND,
		};
		dr_status status = hash_span(survey, block.place, &block.hash);
		if (status != DR_OK)
			return status;
		if (span_bytes(block.place) && !vec_push(&survey->lacking, block))
			return DR_NO_MEMORY;
	}
	return DR_OK;
}

static dr_status halve(struct survey *survey, unsigned bits)
{
	survey->seconds.count = 0;
	for (size_t i = 0; i < survey->lacking.count; i++) {
		const struct block *block = &survey->lacking.items[i];
		if (!block_has_halves(block, bits))
			continue;
		struct span second = { block->place.start + (UINT64_C(1) << (bits - 1)),
			               block->place.end };
		uint64_t hash;
		dr_status status = hash_span(survey, second, &hash);
		if (status != DR_OK)
			return status;
		if (!vec_push(&survey->seconds, hash))
			return DR_NO_MEMORY;
	}
	return blocks_halve(&survey->lacking, survey->print, bits, survey->seconds.items);
}

static dr_status search(struct survey *survey, unsigned bits)
{
	dr_status status = locate(&survey->locator, SCOPE_AROUND, bits, &survey->lacking);
	blocks_keep_lacking(&survey->lacking);
	survey->counts[bits] = survey->lacking.count;
	return status;
}

/* The first blocks of a lacking run count as cuts, since each may hold an edit of its own, and the
 * rest as new. Blocks that moved may leave no such run, but show at the levels above. */
static struct ims_budget budget_for(const struct survey *survey)
{
	struct ims_budget budget = { 0 };
	for (size_t i = 0, run = 0; i < survey->lacking.count; i++) {
		const struct block *block = &survey->lacking.items[i];
		run = i && block->offset && block[-1].place.end == block->place.start ? run + 1 : 0;
		if (run >= MOST_CUTS_IN_RUN)
			budget.new_bytes += span_bytes(block->place);
		else
			budget.cuts++;
	}
	for (unsigned bits = 0; bits <= IMS_MOST_STRING_BITS; bits++) {
		uint64_t filled = MIN(budget.new_bytes >> bits, survey->counts[bits]);
		budget.cuts = MAX(budget.cuts, survey->counts[bits] - filled);
	}
	return budget;
}

/* What is lacking when the survey stops early lies in blocks larger than leaves. */
static dr_status descend(struct survey *survey, unsigned bits)
{
	for (;; bits--) {
		bool last = bits == IMS_LEAST_LEAF_BITS || survey->lacking.count > MOST_LEAVES / 2;
		dr_status status = DR_OK;
		if (last || survey->lacking.count > FEW_BLOCKS)
			status = search(survey, bits);
		if (status == DR_OK && !last)
			status = halve(survey, bits);
		if (status != DR_OK || last)
			return status;
	}
}

dr_status ims_measure(const struct text *strings, const struct indices *wanted,
                      struct ims_source source, uint64_t seed, struct ims_budget *budget)
{
	unsigned top_bits = bits_needed(text_bytes(strings) | IMS_CHUNK_BYTES);
	if (top_bits > IMS_MOST_STRING_BITS)
		return DR_LIMIT;
	DR_AUTO(survey_free) struct survey survey = { .strings = strings };
	survey.print = fingerprint_new(FINGERPRINT_MOST_BYTES, top_bits, seed);
	survey.locator = locator_over(source, survey.print, IMS_LEAST_LEAF_BITS);
	if (!survey.print || !buf_extend(&survey.chunk, IMS_CHUNK_BYTES))
		return DR_NO_MEMORY;

	dr_status status = enter_strings(&survey, wanted);
	if (status == DR_OK)
		status = descend(&survey, top_bits);
	*budget = budget_for(&survey);
	return status;
}
