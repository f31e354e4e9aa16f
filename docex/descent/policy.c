#include "docex/descent/policy.h"

#include <math.h>
#include <sys/param.h>

/* These were chosen on updates of source trees, bundles and executables. */
enum {
	LEAST_DENSE_LOG = 10, /* with such blocks, samples save too little to pay for their round */
	MOST_HALVINGS = 8,    /* in a round: with more, even a short gap would only be sampled */
	LEAST_FIRST_BLOCKS = 24,
	FIRST_BLOCKS_A_DOCUMENT = 4,
	LEAST_PROBED_BYTES = 256,
	LEAST_PROMISED_BYTES = 16 << 10, /* for a round that repeats the last block size */

	/* Bits beyond those that the positions searched call for. */
	WIDE_MARGIN_BITS = 3,
	NARROW_MARGIN_BITS = 4,
	LONE_MARGIN_BITS = 2, /* among lone edits, few blocks are missed and can match by chance */
	CHECK_MARGIN_BITS = 8,
	LEAST_CHECK_BITS = 14,
	NARROW_BLOCKS = 63,
	HALVING_MARGIN_BITS = 14, /* a false match would cost the paper its bound on hashes */

	LEAST_SAMPLED_BLOCKS = 1024, /* in a gap that a probe samples, unless it is dense */
	RSYNC_BLOCK_LOG = 9,         /* a little below the length of its blocks */

	LANES_A_SPLIT = 6,
	LANE_BYTES_A_US = 48, /* of a round trip: a lane with less would do little but wait */
	MOST_LANE_BYTES = 1 << SEGMENT_LOG,

	/* What a run takes anyway. */
	START_US = 30000,
	START_ROUND_TRIPS = 2,
	START_BYTES = 500,
	DOCUMENT_BYTES = 30,
	DOCUMENT_US = 40,
};

#define WRITING_US_A_BYTE 0.001
#define PROBING_US_A_BYTE 0.0025 /* to read and hash it at one end, and search at the other */
#define PROBING_US_A_BLOCK 0.7
#define PROBING_US_A_HOLE 10.0
#define LEAST_MATCHED_SHARE 0.01
#define HASH_BYTES 2.6 /* with its share of the answer */

/* Edits come in clusters, so the decay that a probe has shown is only a hint at the next one's.
 * Each hint in a row counts for more. */
#define FIRST_DECAY 0.7
#define USUAL_DECAY 0.4
#define HINT_WEIGHT 0.5
#define LONE_DECAY 0.55 /* from here on, most edits stand alone */

struct policy policy_for(const struct descent_settings *settings)
{
	return (struct policy){ .settings = *settings, .decay = FIRST_DECAY };
}

struct outlook policy_outlook(const struct policy *policy, const struct descent_plan *plan,
                              const struct descent_link *link)
{
	double own_bytes = (double)text_bytes(plan->target);
	double total_bytes = MAX((double)policy->settings.total_bytes, own_bytes);
	double documents = (double)plan->target->document_count * total_bytes / own_bytes;
	return (struct outlook){
		.link = link,
		.descents = total_bytes / (double)span_bytes(plan->batch),
		.past_us = START_US + total_bytes * WRITING_US_A_BYTE + documents * DOCUMENT_US +
		           (START_ROUND_TRIPS + plan->batch_rounds) * (double)link->round_trip_us,
		.past_bytes = START_BYTES + documents * DOCUMENT_BYTES +
		              policy->spent_share * total_bytes,
	};
}

/* The size of a typical byte's document, as a power of 2. Each is known to differ somewhere, so it
 * counts as a block that was missed. */
static unsigned document_log(const struct text *target)
{
	double squares = 0;
	for (size_t i = 0; i < target->document_count; i++)
		squares += pow((double)span_bytes(text_document_span(target, i)), 2);
	return MIN(bits_needed((uint64_t)(squares / (double)text_bytes(target))),
	           (unsigned)MOST_BLOCK_LOG);
}

/* The largest that the first blocks may be. Their count grows as the size to the power of 2/3,
 * since a miss in a large block is slow to search, and with the documents, since each is known to
 * differ somewhere. */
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

/* Where a descent stands. */
struct stand {
	unsigned block_log;      /* of the blocks that were missed */
	unsigned most_block_log; /* of the next ones */
	double missing_bytes, holes;
	double promised_bytes; /* of the missing ones: they lie between samples that were found */
	unsigned rounds, repair_rounds; /* that are left; and if the last is one of syndromes */
};

enum first_step {
	STEP_EVEN,
	STEP_LONG,   /* by one more halving, which costs least while the holes are few */
	STEP_REPEAT, /* of the last size, to find the text between samples cheaply */
};

/* A way down: so many probes, of which the last has blocks of 2^leaf_log. */
struct schedule {
	unsigned rounds, leaf_log;
	enum first_step first_step;
};

/* Spreads the way down evenly, with the long steps first, where they cost least. */
static unsigned next_in_schedule(struct stand stand, struct schedule schedule)
{
	if (schedule.first_step == STEP_REPEAT)
		return stand.block_log;
	unsigned halvings = stand.block_log - MIN(stand.block_log, schedule.leaf_log);
	unsigned step = howmany(halvings, schedule.rounds) + (schedule.first_step == STEP_LONG);
	return MIN(stand.block_log - MIN(step, halvings), stand.most_block_log);
}

/* With `repairs`, a round of syndromes follows. */
static struct cost foresee(const struct policy *policy, struct stand stand,
                           struct schedule schedule, bool repairs)
{
	struct cost cost = { .rounds = schedule.rounds };
	for (double decay = policy->decay; schedule.rounds; schedule.rounds--) {
		unsigned block_log = next_in_schedule(stand, schedule);
		double blocks = ldexp(stand.missing_bytes, -(int)block_log);
		cost.link_bytes += blocks * HASH_BYTES;
		cost.cpu_us += stand.missing_bytes * PROBING_US_A_BYTE +
		               blocks * PROBING_US_A_BLOCK + stand.holes * PROBING_US_A_HOLE;
		stand.missing_bytes -= MIN(stand.missing_bytes, stand.promised_bytes);
		stand.missing_bytes *= exp2(-decay * (stand.block_log - block_log));
		stand.promised_bytes = 0;
		stand.block_log = stand.most_block_log = block_log;
		schedule.first_step = STEP_EVEN;
	}
	cost.literal_bytes = stand.missing_bytes;
	if (repairs) {
		cost.rounds++;
		/* Syndromes cost by the bytes that differ, however long the blocks. Text that is
		 * not in place needs small blocks, whose matches show its shifts; the smallest,
		 * unless there is a round to spare. */
		bool shows_shifts =
			stand.block_log <= LEAF_LOG + (unsigned)(stand.repair_rounds > cost.rounds);
		double share = policy->shares.in_place + (shows_shifts ? policy->shares.near : 0);
		cost.literal_bytes *= 1 - share +
		                      share * (1 - REPAIR_SAVING) *
		                              exp2(-policy->decay * (stand.block_log - LEAF_LOG));
	}
	return cost;
}

static struct stand stand_of(const struct descent_plan *plan)
{
	struct stand stand = { plan_block_log(plan), plan_block_log(plan),
		               (double)plan_missing_bytes(plan), (double)plan->batch_gaps,
		               .promised_bytes = (double)plan->promised_bytes };
	if (stand.block_log != NEVER_PROBED)
		return stand;
	stand.most_block_log =
		MIN(MAX(first_block_log(plan), (unsigned)LEAF_LOG), (unsigned)MOST_BLOCK_LOG);
	stand.block_log = MAX(document_log(plan->target), stand.most_block_log);
	stand.holes = (double)plan->target->document_count;
	return stand;
}

/* The cheapest of the schedules that have been weighed. */
struct choice {
	double score;
	unsigned block_log; /* of its first probe, or 0 if it has none */
};

static void weigh(const struct policy *policy, const struct outlook *outlook, struct stand stand,
                  struct schedule schedule, struct choice *best)
{
	bool may_repair = policy->shares.in_place + policy->shares.near > 0 &&
	                  schedule.leaf_log <= MOST_LEAF_LOG &&
	                  schedule.rounds < stand.repair_rounds &&
	                  (schedule.rounds || !policy->has_repaired);
	for (int repairs = schedule.rounds > stand.rounds; repairs <= may_repair; repairs++) {
		struct cost cost = foresee(policy, stand, schedule, repairs);
		double score = cost_score(outlook, &cost, NULL);
		if (score < best->score)
			*best = (struct choice){ score, schedule.rounds
				                                ? next_in_schedule(stand, schedule)
				                                : 0 };
	}
}

/* The first step of the schedule that is expected to cost least; 0 if that is to probe no more. */
static unsigned next_block_log(const struct policy *policy, const struct descent_plan *plan,
                               const struct descent_link *link)
{
	const struct outlook outlook = policy_outlook(policy, plan, link);
	struct stand stand = stand_of(plan);
	stand.repair_rounds =
		link_is_fast(link) ? 0 : policy_most_repair_rounds(policy, plan, link);
	const bool is_first = plan_block_log(plan) == NEVER_PROBED;
	stand.rounds = policy_most_probes(policy, plan, link);
	const unsigned rounds_left =
		MAX(stand.rounds, MIN(stand.repair_rounds, MOST_PLANNED_PROBES));
	struct choice best = { INFINITY, 0 };
	weigh(policy, &outlook, stand, (struct schedule){ .leaf_log = stand.block_log }, &best);
	const bool may_repeat = stand.promised_bytes > LEAST_PROMISED_BYTES && stand.rounds;
	if (may_repeat)
		weigh(policy, &outlook, stand, (struct schedule){ 1, stand.block_log, STEP_REPEAT },
		      &best);
	for (unsigned leaf = LEAF_LOG; leaf < stand.block_log && leaf <= stand.most_block_log;
	     leaf++) {
		unsigned halvings = stand.block_log - leaf;
		for (unsigned rounds = is_first ? 1 : howmany(halvings, MOST_HALVINGS);
		     rounds <= MIN(halvings, rounds_left); rounds++) {
			weigh(policy, &outlook, stand, (struct schedule){ rounds, leaf, STEP_EVEN },
			      &best);
			if (is_first)
				weigh(policy, &outlook, stand,
				      (struct schedule){ rounds, leaf, STEP_LONG }, &best);
			if (may_repeat && rounds < rounds_left)
				weigh(policy, &outlook, stand,
				      (struct schedule){ rounds + 1, leaf, STEP_REPEAT }, &best);
		}
	}
	return best.block_log;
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

/* A long gap is probably new text, unless it is aligned. Even that says little while nothing has
 * matched, since a file that is encrypted anew keeps its size. */
static bool long_gaps_are_aligned(const struct policy *policy, const struct descent_plan *plan,
                                  unsigned block_log)
{
	if (policy->has_repaired || policy->repairs_fail)
		return policy->shares.in_place > 0.5;
	struct alignment_shares shares =
		alignments_count(plan, (uint64_t)LEAST_SAMPLED_BLOCKS << block_log);
	return shares.in_place + shares.near > 0.5 &&
	       (double)plan_missing_bytes(plan) <
	               (double)span_bytes(plan->batch) * (1 - LEAST_MATCHED_SHARE);
}

bool policy_probe(const struct policy *policy, const struct descent_plan *plan,
                  const struct descent_link *link, struct probe *probe)
{
	const struct descent_settings *settings = &policy->settings;
	if (settings->reach)
		return halving_probe(plan, settings, probe);
	uint64_t missing_bytes = plan_missing_bytes(plan);
	if (!settings->source_bytes || missing_bytes <= LEAST_PROBED_BYTES ||
	    plan->batch_rounds == MOST_ROUNDS)
		return false;
	unsigned block_log = next_block_log(policy, plan, link);
	if (!block_log)
		return false;

	unsigned search_bits = bits_needed(settings->source_bytes);
	unsigned count_bits = bits_needed(MIN(missing_bytes >> block_log, (uint64_t)MOST_BLOCKS));
	int extra = settings->extra_hash_bits;
	/* Zeros that were omitted are no matches, so they do not say where nearby would be. */
	bool lies_among_zeros =
		plan_block_log(plan) == NEVER_PROBED && missing_bytes < span_bytes(plan->batch);
	*probe = (struct probe){
		.block_log = block_log,
		.wide_bits = adjusted(search_bits + WIDE_MARGIN_BITS, extra, 1, 64),
		.narrow_margin =
			adjusted(policy->decay > LONE_DECAY ? LONE_MARGIN_BITS : NARROW_MARGIN_BITS,
		                 extra, 1, 63),
		.narrow_blocks = lies_among_zeros ? 0 : NARROW_BLOCKS,
		.check_bits =
			adjusted(MAX(count_bits + CHECK_MARGIN_BITS, (unsigned)LEAST_CHECK_BITS),
		                 settings->extra_check_bits, 0, 63),
		.is_dense =
			settings->may_probe_densely &&
			(block_log >= LEAST_DENSE_LOG ||
		         (!link_is_fast(link) && long_gaps_are_aligned(policy, plan, block_log))),
		.fast_link = link_is_fast(link),
	};
	return true;
}

/* If m blocks were missed in g gaps, about (m + g) / 2 blocks of twice the size would have been. So
 * the last halving has left m / (m + g) of the missing text. */
void policy_note_findings(struct policy *policy, const struct descent_plan *plan)
{
	uint64_t missing_bytes = plan_missing_bytes(plan);
	missing_bytes -= MIN(missing_bytes, plan->promised_bytes);
	double missed_blocks = ldexp((double)(missing_bytes + 1), -(int)plan->probe.block_log);
	double shown = MIN(log2(1 + (double)plan->batch_gaps / missed_blocks), 1);
	double expected = plan->batch_rounds > 1 ? MAX(policy->decay, USUAL_DECAY) : USUAL_DECAY;
	policy->decay = HINT_WEIGHT * shown + (1 - HINT_WEIGHT) * expected;
	policy->has_repaired = false;
	if (!policy->repairs_fail)
		policy->shares = alignments_count(plan, 0);
	if (plan->probe.block_log >= RSYNC_BLOCK_LOG || plan->batch_rounds == 1)
		policy->coarse_share = (double)missing_bytes / (double)span_bytes(plan->batch);
	policy->spent_share +=
		(double)plan->blocks.count * HASH_BYTES / (double)span_bytes(plan->batch);
}

/* The first probe goes over the whole batch, since it finds what has moved far. */
uint64_t policy_split_offset(const struct policy *policy, const struct descent_plan *plan,
                             const struct descent_link *link, uint64_t least_bytes)
{
	uint64_t missing_bytes = plan_missing_bytes(plan);
	struct probe probe;
	least_bytes = MAX(least_bytes, link->round_trip_us * LANE_BYTES_A_US);
	if (missing_bytes < 2 * least_bytes || plan->batch_gaps < plan->gaps.count ||
	    (plan_block_log(plan) == NEVER_PROBED && policy_probe(policy, plan, link, &probe)))
		return 0;
	double all_missing_bytes =
		(double)missing_bytes * policy_outlook(policy, plan, link).descents;
	uint64_t lane_bytes = (uint64_t)MIN(all_missing_bytes / LANES_A_SPLIT, MOST_LANE_BYTES);
	lane_bytes = MAX(lane_bytes, least_bytes);
	if (missing_bytes < lane_bytes + MAX(lane_bytes / 2, least_bytes))
		return 0;

	const struct gap *gap = plan->gaps.items;
	for (; span_bytes(gap->span) <= lane_bytes; gap++)
		lane_bytes -= span_bytes(gap->span);

	/* A cut within a block that was missed would spoil the blocks that it is split into. */
	uint64_t offset = gap->span.start + lane_bytes;
	struct span document =
		text_document_span(plan->target, text_document_at(plan->target, offset));
	uint64_t hole_start = MAX(gap->span.start, document.start);
	if (gap->block_log != NEVER_PROBED)
		offset -= bits_low(offset - hole_start, gap->block_log);
	return offset > plan->gaps.items[0].span.start ? offset : 0;
}
