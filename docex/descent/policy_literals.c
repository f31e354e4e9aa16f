/* How the literals are compressed. */
#include <sys/param.h>

#include "docex/descent/policy.h"

enum {
	/* The dictionary: more gains little, and takes as long to load as to compress. */
	CONTEXT_BYTES = 256 << 10,
	MOST_CONTEXT_FACTOR = 64,
	MOST_CONTEXT_LOG_USED = 16,
};

#define READING_US_A_BYTE 0.001
#define READING_US_A_HOLE 12.0
#define CONTEXT_SAVING 0.15

static int level_for(const struct policy *policy, const struct descent_plan *plan,
                     const struct descent_link *link, double context_share)
{
	const struct outlook outlook = policy_outlook(policy, plan, link);
	double literal_bytes = (double)plan_missing_bytes(plan);
	int level = 0;
	cost_score(&outlook,
	           &(struct cost){ .literal_bytes = literal_bytes,
	                           .context_bytes = literal_bytes * context_share },
	           &level);
	return level;
}

static bool stores_literals(const struct policy *policy, const struct descent_plan *plan,
                            const struct descent_link *link)
{
	double bytes =
		(double)plan_missing_bytes(plan) * policy_outlook(policy, plan, link).descents;
	return cost_forbids_compression(link, (uint64_t)bytes);
}

int policy_level(const struct policy *policy, const struct descent_plan *plan,
                 const struct descent_link *link, const struct segment *segment)
{
	return stores_literals(policy, plan, link)
	               ? ZSTD_minCLevel()
	               : level_for(policy, plan, link,
	                           (double)segment->context_bytes / (double)segment->literal_bytes);
}

static uint64_t context_bytes_at(const struct descent_plan *plan, unsigned context_log)
{
	uint64_t bytes = 0;
	uint64_t position = plan->batch.start;
	for (size_t i = 0; i < plan->batch_gaps; i++) {
		struct span gap = plan->gaps.items[i].span;
		bytes += MIN(gap.start - position, UINT64_C(2) << context_log);
		position = gap.end;
	}
	return bytes;
}

static bool context_pays(const struct policy *policy, const struct descent_plan *plan,
                         const struct descent_link *link, uint64_t context_bytes)
{
	const struct outlook outlook = policy_outlook(policy, plan, link);
	const struct cost without = { .literal_bytes = (double)plan_missing_bytes(plan) };
	struct cost with = without;
	with.context_bytes = (double)context_bytes;
	with.saved_share = CONTEXT_SAVING * MIN(with.context_bytes / with.literal_bytes * 2, 1.0);
	with.cpu_us = (double)plan->batch_gaps * READING_US_A_HOLE +
	              with.context_bytes * READING_US_A_BYTE;
	return cost_score(&outlook, &with, NULL) < cost_score(&outlook, &without, NULL);
}

unsigned policy_context_log(const struct policy *policy, const struct descent_plan *plan,
                            const struct descent_link *link)
{
	uint64_t literal_bytes = plan_missing_bytes(plan);
	if (!literal_bytes || stores_literals(policy, plan, link))
		return 0;
	uint64_t budget = MIN(literal_bytes * MOST_CONTEXT_FACTOR,
	                      MAX(literal_bytes, (uint64_t)CONTEXT_BYTES));
	unsigned log = MOST_CONTEXT_LOG_USED;
	while (log && context_bytes_at(plan, log) > budget)
		log--;
	return log && context_pays(policy, plan, link, context_bytes_at(plan, log)) ? log : 0;
}
