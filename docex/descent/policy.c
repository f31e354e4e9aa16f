#include "docex/descent/policy.h"

#include <sys/param.h>
#include <stdlib.h>
static int T(const char *n, int d){ const char *v=getenv(n); return v?atoi(v):d; }

#define LEAF_LOG T("LEAF",6)
#define WORTH_BYTES_PER_MS T("WORTH",10)
#define WIDE_MARGIN_BITS T("WIDE",4)
#define NARROW_MARGIN_BITS T("NARROW",6)
#define NARROW_BLOCKS T("NB",16)
#define CONTEXT_BYTES T("CTX",512<<10)
#define PATIENCE_US T("PAT",40000)
enum {
	MOST_STEP_LOG = 5,
	MOST_WORTH_BYTES = 4000,
	HASH_BYTES = 3,
	CHECK_MARGIN_BITS = 8,
	LEAST_SAMPLE_HITS = 4,
	MOST_CONTEXT_LOG_USED = 16,
};

/* How many bytes we would spend to save a round trip. Far fewer than the link could carry in
 * that time: bytes count for more than time. */
static uint64_t round_worth_bytes(const struct descent_link *link)
{
	return MIN(link->round_trip_us * WORTH_BYTES_PER_MS / 1000, (uint64_t)MOST_WORTH_BYTES);
}

static unsigned first_block_log(const struct descent_plan *plan, uint64_t worth_bytes)
{
	uint64_t largest = 0;
	for (size_t i = 0; i < plan->target->document_count; i++)
		largest = MAX(largest, span_bytes(text_document_span(plan->target, i)));

	/* The count grows as the root of the size, since a miss in a large block is slow to search. */
	uint64_t bytes = plan_missing_bytes(plan);
	uint64_t blocks = MAX(UINT64_C(1) << (bits_needed(bytes) / 2) >> 5, worth_bytes / 8 + 2);
	return bits_needed(MIN(bytes / blocks, largest / 4) / 2);
}

/* Splitting in 2^step costs 2^step - 1 hashes a missed block. Takes the step at which a halving
 * of the block size is cheapest, counting the round. */
static unsigned step_log(const struct descent_plan *plan, uint64_t worth_bytes)
{
	uint64_t split_bytes = (uint64_t)MAX(plan->parents.count, plan->batch_gaps) * HASH_BYTES;
	unsigned best = 1;
	for (unsigned step = 2; step <= MOST_STEP_LOG; step++)
		if ((((1U << step) - 1) * split_bytes + worth_bytes) * best <
		    (((1U << best) - 1) * split_bytes + worth_bytes) * step)
			best = step;
	return best;
}

/* 0 if no probe is worth it. */
static unsigned next_block_log(const struct descent_plan *plan, uint64_t worth_bytes)
{
	const unsigned leaf = LEAF_LOG;
	unsigned last = plan_block_log(plan);
	if (last == NEVER_PROBED)
		return MIN(MAX(first_block_log(plan, worth_bytes), leaf), (unsigned)MOST_BLOCK_LOG);
	if (plan->sample_hits >= LEAST_SAMPLE_HITS)
		return last; /* what looked new is not: probe between the samples */
	if (last <= leaf)
		return 0;

	/* Spread the way down evenly, so that no round is left with a single halving. */
	unsigned halvings = last - leaf;
	unsigned step = MIN(step_log(plan, worth_bytes), halvings);
	unsigned rounds = (halvings + step / 2) / step;
	return last - (halvings + rounds - 1) / rounds;
}

static unsigned adjusted(unsigned bits, int extra, int least, int most)
{
	return (unsigned)MIN(MAX((int)bits + extra, least), most);
}

bool policy_probe(const struct descent_plan *plan, const struct descent_settings *settings,
                  const struct descent_link *link, struct probe *probe)
{
	uint64_t worth_bytes = round_worth_bytes(link);
	uint64_t missing_bytes = plan_missing_bytes(plan);
	if (!settings->source_bytes || missing_bytes <= MAX(worth_bytes, UINT64_C(1) << LEAF_LOG) ||
	    plan->batch_rounds == MOST_ROUNDS)
		return false;
	unsigned block_log = next_block_log(plan, worth_bytes);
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
		        adjusted(count_bits + CHECK_MARGIN_BITS, settings->extra_check_bits, 0, 63),
	};
	return true;
}

unsigned policy_context_log(const struct descent_plan *plan)
{
	uint64_t literal_bytes = plan_missing_bytes(plan);
	uint64_t budget = MIN(literal_bytes * T("CTXM",64), MAX(literal_bytes, (uint64_t)CONTEXT_BYTES));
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

int policy_zstd_level(const struct segment *segment, const struct descent_link *link)
{
	/* Rough speeds on source code, in MB/s of input. */
	static const struct {
		int level;
		uint64_t bytes_per_us;
	} levels[] = { { 19, 4 }, { 16, 7 }, { 12, 25 }, { 9, 60 }, { 6, 100 }, { 3, 300 } };
	enum { TYPICAL_RATIO = 4 };
	if (T("LEVEL",0)) return T("LEVEL",0);

	/* The best level that is either over in a moment, or keeps the link busy. */
	uint64_t bytes = segment->literal_bytes + segment->context_bytes;
	uint64_t link_us = segment->literal_bytes * 1000000 / TYPICAL_RATIO / (link->bytes_per_s + 1);
	for (size_t i = 0; i < sizeof(levels) / sizeof(*levels); i++)
		if (bytes / levels[i].bytes_per_us <= MAX(link_us, (uint64_t)PATIENCE_US))
			return levels[i].level;
	return 1;
}
