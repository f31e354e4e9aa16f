/* Whether a round of syndromes comes next, and over how many they are spread. */
#include <math.h>
#include <sys/param.h>

#include "docex/descent/policy.h"

enum {
	LEAST_REPAIRABLE_BYTES = 1 << 10,
	LEAST_SAVED_BYTES = 200, /* by a round */
	/* With so much missing in all, a wrong guess costs more than a round of samples alone. */
	LEAST_DOUBTED_BYTES = 512 << 10,
	MOST_PLANNED_ROUNDS = 4, /* each further one would gain little */
};

#define REPAIRING_US_A_LEAF 1.5
#define LEAST_REPAIRED_SHARE 0.01
/* The rounds that are allowed keep the run ahead of rsync, so their time counts for less. */
#define ROUND_WEIGHT 0.3

/* How much better those rounds score than sending the literals now. */
static double gain_of(const struct outlook *outlook, double missing_bytes,
                      struct round_forecast forecast, unsigned rounds, double scale)
{
	const double ratio = forecast.saved_bytes / (forecast.repaired_bytes + 1);
	const struct cost without = { .literal_bytes = missing_bytes, .literal_ratio = ratio };
	const struct cost with = { .rounds = rounds * ROUND_WEIGHT,
		                   .link_bytes = forecast.link_bytes * scale,
		                   .cpu_us = forecast.leaves * REPAIRING_US_A_LEAF,
		                   .literal_bytes = missing_bytes - forecast.repaired_bytes * scale,
		                   .literal_ratio = ratio };
	bool is_worth_a_message =
		(forecast.saved_bytes - forecast.link_bytes) * scale > LEAST_SAVED_BYTES * rounds;
	return is_worth_a_message
	               ? cost_score(outlook, &without, NULL) - cost_score(outlook, &with, NULL)
	               : 0;
}

/* If the probe took only samples, a first round shows whether the rest is worth the next probe. So
 * its leaves stand for this many times as much. */
static double scale_of(const struct policy *policy, const struct descent_plan *plan,
                       const struct leaves *leaves)
{
	double leaf_bytes = ldexp((double)leaves->all.count + 1, (int)plan->probe.block_log);
	return policy->has_repaired || plan->probe.block_log <= LEAF_LOG
	               ? 1
	               : MAX((double)plan_missing_bytes(plan) / leaf_bytes, 1);
}

dr_status policy_repair(struct policy *policy, const struct descent_plan *plan,
                        const struct descent_link *link, struct stepper *stepper, bool *repairs)
{
	const double missing_bytes = (double)plan_missing_bytes(plan);
	*repairs = false;
	if (!policy->settings.has_syndromes || policy->repairs_fail || !plan->batch_rounds ||
	    plan->batch_rounds == MOST_ROUNDS || link_is_fast(link) ||
	    plan->probe.block_log > MOST_LEAF_LOG || missing_bytes < LEAST_REPAIRABLE_BYTES ||
	    (!policy->has_repaired && policy_probe(policy, plan, link, &(struct probe){ 0 })))
		return DR_OK;

	const struct descent_link probed = link_as_probed(link);
	const struct outlook outlook = policy_outlook(policy, plan, &probed);
	const unsigned allowed =
		MAX(policy_most_repair_rounds(policy, plan, link), policy->promised_rounds);
	struct repair_terms terms = { .samples_first =
		                              allowed > 1 && missing_bytes * outlook.descents >=
		                                                     LEAST_DOUBTED_BYTES };
	struct round_forecast forecast;
	unsigned best_rounds = 0;
	double best_gain = 0;
	for (terms.rounds = 1; terms.rounds <= MIN(allowed, (unsigned)MOST_PLANNED_ROUNDS);
	     terms.rounds++) {
		dr_status status = stepper_choose(stepper, plan, terms, &forecast);
		if (status != DR_OK)
			return status;
		double gain = gain_of(&outlook, missing_bytes, forecast, terms.rounds,
		                      scale_of(policy, plan, &stepper->leaves));
		best_rounds = gain > best_gain ? terms.rounds : best_rounds;
		best_gain = MAX(gain, best_gain);
	}
	terms.rounds = best_rounds;
	*repairs = best_rounds > 0;
	bool is_sample = terms.samples_first && !stepper->leaves.round_count;
	policy->promised_rounds = best_rounds - (*repairs && !is_sample);
	return *repairs ? stepper_choose(stepper, plan, terms, &forecast) : DR_OK;
}

/* Where the probe took only samples, the text between them is as they were. */
void policy_note_repairs(struct policy *policy, const struct descent_plan *plan,
                         const struct leaves *leaves)
{
	double failed_bytes = 0;
	double repaired_bytes = 0;
	double syndrome_bytes = 0;
	for (size_t i = 0; i < leaves->all.count; i++) {
		const struct leaf *leaf = &leaves->all.items[i];
		syndrome_bytes += leaf->count - leaf->earlier_count;
		if (leaf->count)
			*(leaf->block.finding == MISSING ? &failed_bytes : &repaired_bytes) +=
				(double)span_bytes(leaf->block.span);
	}
	double untried_share = 1 - failed_bytes / MAX((double)plan_missing_bytes(plan), 1);
	policy->spent_share += syndrome_bytes / (double)span_bytes(plan->batch);
	policy->has_repaired = true;
	policy->repairs_fail = repaired_bytes < failed_bytes * LEAST_REPAIRED_SHARE;
	/* Text in place that no syndromes repair is new, so smaller blocks would find nothing. */
	policy->decay *= policy->repairs_fail ? 1 - policy->shares.in_place : 1;
	policy->shares =
		(struct alignment_shares){ .in_place = untried_share * repaired_bytes /
		                                       (failed_bytes + repaired_bytes + 1) };
}
