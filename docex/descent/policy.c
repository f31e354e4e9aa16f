#include "docex/descent/policy.h"

#include <sys/param.h>

/* These were chosen on updates of source trees, bundles and executables. */
enum {
	LEAF_LOG = 6, /* smaller blocks cost more in hashes than they save */
	USUAL_STEP_LOG = 3,
	WIDEST_STEP_LOG = 4, /* pays only in a hurry, or for a few gaps */
	FEW_GAPS = 32,       /* whose further hashes cost under a kilobyte a round */
	WORTH_SHARE = 16,    /* of what the link carries in a round trip */
	LEAST_FIRST_BLOCKS = 24,
	FIRST_BLOCKS_A_DOCUMENT = 4,
	LEAST_PROBED_BYTES = 256,
	LEAST_PROMISED_BYTES = 16 << 10, /* for one more round at the leaves, between samples */
	HASH_BYTES = 3,

	/* Bits beyond those that the positions searched call for. */
	WIDE_MARGIN_BITS = 3,
	NARROW_MARGIN_BITS = 4,
	CHECK_MARGIN_BITS = 8,
	LEAST_CHECK_BITS = 14,
	NARROW_BLOCKS = 32,
	HALVING_MARGIN_BITS = 14, /* a false match would cost the paper its bound on hashes */

	/* The dictionary: more gains little, and takes as long to load as to compress. */
	CONTEXT_BYTES = 256 << 10,
	MOST_CONTEXT_FACTOR = 64,
	MOST_CONTEXT_LOG_USED = 16,

	/* For a fast link. */
	FAST_LEAF_LOG = 12,
	LEAST_FAST_STEP_LOG = 2, /* one halving finds too little to pay for reading all again */
	MUCH_TEXT_BYTES = 2 << 20,
};

/* How many bytes we would spend to save a round trip. Fewer than the link could carry in that
 * time: bytes count for more than time. */
static uint64_t round_worth_bytes(const struct descent_link *link)
{
	return link->round_trip_us * link->bytes_per_s / 1000000 / WORTH_SHARE;
}

/* The count grows as the size to the power of 2/3, since a miss in a large block is slow to search,
 * and with the documents, since each is known to differ somewhere. */
static unsigned first_block_log(const struct descent_plan *plan)
{
	uint64_t largest = 0;
	for (size_t i = 0; i < plan->target->document_count; i++)
		largest = MAX(largest, span_bytes(text_document_span(plan->target, i)));

	uint64_t bytes = plan_missing_bytes(plan);
	uint64_t blocks = MAX(UINT64_C(1) << (bits_needed(bytes) * 2 / 3) >> 10,
	                      (uint64_t)LEAST_FIRST_BLOCKS);
	blocks = MAX(blocks, plan->target->document_count * FIRST_BLOCKS_A_DOCUMENT);
	return bits_needed(MIN(bytes / blocks, largest / 4) / 2);
}

/* Splitting in 2^step costs 2^step - 1 hashes a missed block. Takes the step at which a halving
 * of the block size is cheapest, counting the round. */
static unsigned step_log(const struct descent_plan *plan, uint64_t worth_bytes)
{
	uint64_t split_bytes = (uint64_t)plan->batch_gaps * HASH_BYTES;
	unsigned most = plan->batch_gaps <= FEW_GAPS ? WIDEST_STEP_LOG : USUAL_STEP_LOG;
	unsigned best = 1;
	for (unsigned step = 2; step <= most; step++)
		if ((((1U << step) - 1) * split_bytes + worth_bytes) * best <
		    (((1U << best) - 1) * split_bytes + worth_bytes) * step)
			best = step;
	return best;
}

/* 0 if no probe is worth it. */
static unsigned next_block_log(const struct descent_plan *plan, const struct descent_link *link)
{
	bool hurry = descent_link_is_fast(link) && plan_missing_bytes(plan) > MUCH_TEXT_BYTES;
	const unsigned leaf = hurry ? FAST_LEAF_LOG : LEAF_LOG;
	unsigned last = plan_block_log(plan);
	if (last == NEVER_PROBED)
		return MIN(MAX(first_block_log(plan), leaf), (unsigned)MOST_BLOCK_LOG);
	if (hurry && last < leaf + LEAST_FAST_STEP_LOG)
		return 0;
	if (last <= leaf)
		return plan->promised_bytes > LEAST_PROMISED_BYTES ? last : 0;

	/* Spread the way down evenly, with the long steps first, where they cost least. */
	unsigned halvings = last - leaf;
	unsigned rounds = howmany(halvings, hurry ? WIDEST_STEP_LOG
	                                          : step_log(plan, round_worth_bytes(link)));
	return last - howmany(halvings, rounds);
}

static unsigned adjusted(unsigned bits, int extra, int least, int most)
{
	return (unsigned)MIN(MAX((int)bits + extra, least), most);
}

/* The paper's schedule. */
static bool halving_probe(const struct descent_plan *plan, const struct descent_settings *settings,
                          struct probe *probe)
{
	uint64_t bytes = text_bytes(plan->target);
	unsigned last = plan->batch_gaps ? MIN(plan_block_log(plan), bits_needed(bytes - 1)) : 0;
	if (last <= LEAST_BLOCK_LOG)
		return false;
	unsigned search_bits = settings->reach == DESCENT_ANYWHERE
	                               ? bits_needed(MAX(bytes, settings->source_bytes))
	                               : bits_needed(settings->reach - 1) + 1;
	*probe = (struct probe){ .block_log = last - 1,
		                 .wide_bits = MIN(search_bits + HALVING_MARGIN_BITS, 64U),
		                 .narrow_margin = NARROW_MARGIN_BITS,
		                 .check_bits = LEAST_CHECK_BITS };
	return true;
}

bool policy_probe(const struct descent_plan *plan, const struct descent_settings *settings,
                  const struct descent_link *link, struct probe *probe)
{
	if (settings->reach)
		return halving_probe(plan, settings, probe);
	uint64_t missing_bytes = plan_missing_bytes(plan);
	if (!settings->source_bytes || missing_bytes <= LEAST_PROBED_BYTES ||
	    plan->batch_rounds == MOST_ROUNDS)
		return false;
	unsigned block_log = next_block_log(plan, link);
	if (!block_log)
		return false;

	unsigned search_bits = bits_needed(settings->source_bytes);
	unsigned count_bits = bits_needed(MIN(missing_bytes >> block_log, (uint64_t)MOST_BLOCKS));
	int extra = settings->extra_hash_bits;
	*probe = (struct probe){
		.block_log = block_log,
		.wide_bits = adjusted(search_bits + WIDE_MARGIN_BITS, extra, 1, 64),
		.narrow_margin = adjusted(NARROW_MARGIN_BITS, extra, 1, 63),
		.narrow_blocks = NARROW_BLOCKS,
		.check_bits =
			adjusted(MAX(count_bits + CHECK_MARGIN_BITS, (unsigned)LEAST_CHECK_BITS),
		                 settings->extra_check_bits, 0, 63),
		.fast_link = descent_link_is_fast(link),
	};
	return true;
}

unsigned policy_context_log(const struct descent_plan *plan)
{
	uint64_t literal_bytes = plan_missing_bytes(plan);
	uint64_t budget = MIN(literal_bytes * MOST_CONTEXT_FACTOR,
	                      MAX(literal_bytes, (uint64_t)CONTEXT_BYTES));
	for (unsigned log = MOST_CONTEXT_LOG_USED; log > 0; log--) {
		uint64_t bytes = 0;
		uint64_t position = plan->batch.start;
		for (size_t i = 0; i < plan->batch_gaps; i++) {
			struct span gap = plan->gaps.items[i].span;
			bytes += MIN(gap.start - position, UINT64_C(2) << log);
			position = gap.end;
		}
		if (bytes <= budget)
			return log;
	}
	return 0;
}
