/* How many round trips a descent may take. It must not be slower than rsync, however many bytes
 * that would save. So it gets the round trips that rsync takes, and those that rsync would spend on
 * computing its checksums, and on sending the bytes that the descent spares. */
#include <math.h>
#include <sys/param.h>

#include "docex/descent/policy.h"

enum {
	SMALL_UPDATE_BYTES = 512 << 10,
	LEAST_TRIP_BYTES = 4 << 10,
	FREE_PROBES = 3, /* with them, a run takes the five round trips that rsync does */
};

#define SIGNATURE_US_A_BYTE 0.0005
#define REPAIRING_US_A_BYTE 0.03
#define LITERAL_RATIO 0.3

/* Of all descents on the link. */
static double signature_bytes(const struct policy *policy, const struct text *target)
{
	double bytes = 0;
	for (size_t i = 0; i < target->document_count; i++)
		bytes += cost_of_signature(span_bytes(text_document_span(target, i)));
	return bytes * MAX((double)policy->settings.total_bytes / (double)text_bytes(target), 1);
}

static double trip_bytes_of(struct descent_link link)
{
	return (double)link.bytes_per_s * (double)link.round_trip_us / 1e6 + 1;
}

/* Those that are left, if rsync's checksums and literals take `spared_trips` more than ours. */
static double rounds_left(const struct descent_plan *plan, const struct descent_link *link,
                          double spared_trips)
{
	double hashing_us = (double)text_bytes(plan->target) * SIGNATURE_US_A_BYTE;
	return FREE_PROBES + ceil(spared_trips) +
	       floor(hashing_us / (double)(link->round_trip_us + 1)) - plan->batch_rounds;
}

/* A small update gets one probe, so that its run takes three round trips. Only on a link that
 * carries very little in one of those would a second probe save time. A larger one that has had its
 * rounds goes on only while the missing text would take longer than a probe. */
unsigned policy_most_probes(const struct policy *policy, const struct descent_plan *plan,
                            const struct descent_link *link)
{
	double trip_bytes = trip_bytes_of(*link);
	bool is_small =
		MAX(policy->settings.total_bytes, text_bytes(plan->target)) <= SMALL_UPDATE_BYTES;
	if (is_small && trip_bytes >= LEAST_TRIP_BYTES)
		return !plan->batch_rounds;
	double rounds = rounds_left(plan, link, signature_bytes(policy, plan->target) / trip_bytes);
	return rounds >= 1 ? (unsigned)MIN(rounds, MOST_PLANNED_PROBES)
	                   : (double)plan_missing_bytes(plan) > trip_bytes;
}

/* Syndromes also get the rounds whose time they are expected to save themselves. */
unsigned policy_most_repair_rounds(const struct policy *policy, const struct descent_plan *plan,
                                   const struct descent_link *link)
{
	const double missing_bytes = (double)plan_missing_bytes(plan);
	const double batch_bytes = (double)span_bytes(plan->batch);
	const double descents = policy_outlook(policy, plan, link).descents;
	struct descent_link probed = link_as_probed(link);
	probed.round_trip_us += (uint64_t)(missing_bytes * REPAIRING_US_A_BYTE);
	const double trip_bytes = trip_bytes_of(probed);
	const struct alignment_shares shares = alignments_count(plan, 0);
	const double aligned_share = MAX(shares.in_place + shares.near, policy->shares.in_place);

	double spared_bytes = (policy->coarse_share * batch_bytes - missing_bytes) * LITERAL_RATIO -
	                      policy->spent_share * batch_bytes;
	spared_bytes = signature_bytes(policy, plan->target) + MAX(spared_bytes, 0) * descents;
	double saved_bytes =
		missing_bytes * aligned_share * LITERAL_RATIO * REPAIR_SAVING * descents;
	double rounds = MAX(
		rounds_left(plan, link, MAX(round((spared_bytes + saved_bytes) / trip_bytes), 1)),
		floor(saved_bytes / trip_bytes));
	return (unsigned)MIN(rounds, MOST_ROUNDS - plan->batch_rounds);
}
