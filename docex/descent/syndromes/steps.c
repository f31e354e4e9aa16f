#include "docex/descent/syndromes/steps.h"

#include <math.h>
#include <stdlib.h>
#include <sys/param.h>
#include <zstd.h>

#include "docex/descent/syndromes/odds.h"

/* These were chosen on updates of bundles, executables, databases and disk images. */
enum {
	RATIO_SAMPLE_BYTES = 8 << 10,
	RATIO_GROUPS = 4,        /* that share one measurement */
	MOST_NOISE_LEAVES = 8,   /* in a run of incompressible text that is only edited */
	MOST_STEADY_LEAVES = 64, /* in a run, for its ends to tell its shift */

	LEAST_STRIDE_LOG = 3,
	MOST_STRIDE_LOG = 5,
	USUAL_SAMPLES = 256,
	LEAST_SAMPLED_LEAVES = 16, /* of a kind */
	NEARBY_GROUPS = 2,         /* to each side, whose samples count as a kind's own */
};

/* That a leaf lies at the shift of a neighbouring match, before any sample has shown it. */
static const double first_chances[ALIGNMENT_COUNT] = {
	[ALIGNMENT_NONE] = 0.2,
	[ALIGNMENT_NEAR] = 0.6,
	[ALIGNMENT_SHIFTED] = 0.55,
	[ALIGNMENT_IN_PLACE] = 0.9,
};

#define NOISE_CHANCE 0.02
#define LEAST_NOISE_RATIO 0.95

/* That guess, and the samples from far away, weigh as much as so many from nearby. */
#define GUESS_WEIGHT 1.0
#define FAR_WEIGHT 4.0
/* A kind's record counts once it has more than so many repairs, expected or real. */
#define RECORD_WEIGHT 3.0
#define SHORTFALL_WEIGHT 0.3
/* A sample gets syndromes for this share of its worth, and at most this share of its bytes. */
#define SAMPLE_WORTH_SHARE 0.9
#define SAMPLE_BYTES_SHARE 0.35

void stepper_free(struct stepper *stepper)
{
	leaves_free(&stepper->leaves);
	vec_free(&stepper->kinds);
	vec_free(&stepper->ratios);
}

static dr_status begin(struct stepper *stepper, const struct descent_plan *plan)
{
	dr_status status = leaves_list(&stepper->leaves, plan);
	size_t kind_count = stepper->leaves.steps.count;
	stepper->kinds.count = stepper->ratios.count = 0;
	while (status == DR_OK && stepper->kinds.count < kind_count)
		status =
			vec_push(&stepper->kinds, (struct kind_record){ 0 }) ? DR_OK : DR_NO_MEMORY;
	return status;
}

static void compressor_free(ZSTD_CCtx **compressor)
{
	ZSTD_freeCCtx(*compressor);
}

/* Compresses the first leaves of some groups, which then stand for all of those. */
static dr_status measure_ratios(struct stepper *stepper, const struct text *target)
{
	const struct leaves *leaves = &stepper->leaves;
	DR_AUTO(compressor_free) ZSTD_CCtx *compressor = ZSTD_createCCtx();
	DR_AUTO(window_free) struct window window = { .text = target };
	dr_status status = compressor ? DR_OK : DR_NO_MEMORY;
	for (size_t first = 0; status == DR_OK && first < leaves->all.count;
	     first += (size_t)RATIO_GROUPS * GROUP_LEAVES) {
		uint8_t sample[RATIO_SAMPLE_BYTES + BYTE_CODE_MOST_BYTES];
		uint8_t packed[ZSTD_COMPRESSBOUND(sizeof(sample))];
		size_t bytes = 0;
		for (size_t i = first;
		     status == DR_OK && i < leaves->all.count && bytes < RATIO_SAMPLE_BYTES; i++) {
			status = window_read(&window, leaves->all.items[i].block.span,
			                     sample + bytes);
			bytes += span_bytes(leaves->all.items[i].block.span);
		}
		if (status != DR_OK)
			return status;
		size_t packed_bytes =
			ZSTD_compressCCtx(compressor, packed, sizeof(packed), sample, bytes, 1);
		double ratio = MIN((double)packed_bytes / (double)bytes, 1);
		if (ZSTD_isError(packed_bytes) || !vec_push(&stepper->ratios, ratio))
			status = DR_NO_MEMORY;
	}
	return status;
}

/* The leaves of one kind that are still missing, but for samples, which have had plenty. */
struct stock {
	double leaves, bytes;
	double runs;   /* that start among them */
	bool is_noise; /* they do not compress, and no answer has shown more, or is about to */
};

static void take_stock(const struct leaves *leaves, size_t group,
                       struct stock stocks[ALIGNMENT_COUNT])
{
	for (size_t i = group * GROUP_LEAVES;
	     i < MIN((group + 1) * GROUP_LEAVES, leaves->all.count); i++) {
		const struct block *block = &leaves->all.items[i].block;
		if (block->finding != MISSING || leaves->all.items[i].is_sample)
			continue;
		stocks[block->alignment].runs +=
			!i || leaves->all.items[i - 1].block.span.end < block->span.start;
		stocks[block->alignment].leaves++;
		stocks[block->alignment].bytes += (double)span_bytes(block->span);
	}
}

/* Within a very long run that is not in place, the shift is probably neither of its two ends'. And
 * compressed or encrypted data that differ for long stretches are usually new throughout. */
static double first_chance(enum alignment alignment, struct stock stock)
{
	bool is_adrift =
		alignment == ALIGNMENT_NEAR && stock.leaves > stock.runs * MOST_STEADY_LEAVES;
	if (stock.is_noise && stock.leaves > stock.runs * MOST_NOISE_LEAVES)
		return NOISE_CHANCE;
	return first_chances[is_adrift ? ALIGNMENT_NONE : alignment];
}

/* What the samples with this alignment have shown, in the groups from `first` up to `end`. */
static struct odds tally_samples(const struct leaves *leaves, enum alignment alignment,
                                 size_t first, size_t end)
{
	struct odds odds = { 0 };
	for (size_t i = first * GROUP_LEAVES; i < MIN(end * GROUP_LEAVES, leaves->all.count); i++) {
		const struct leaf *leaf = &leaves->all.items[i];
		odds.of[leaf->wrong_bytes] += leaf->is_sample && leaf->block.alignment == alignment;
	}
	return odds;
}

struct choosing {
	struct stepper *stepper;
	struct repair_terms terms;
	struct odds all_samples[ALIGNMENT_COUNT];
	struct round_forecast forecast;
};

static struct odds odds_of_kind(const struct choosing *choosing, size_t kind, struct stock stock)
{
	const size_t group = kind / ALIGNMENT_COUNT;
	const enum alignment alignment = kind % ALIGNMENT_COUNT;
	const struct odds guess =
		odds_at_first(first_chance(alignment, stock), stock.bytes / stock.leaves);
	const struct odds *far = &choosing->all_samples[alignment];
	const struct odds near =
		tally_samples(&choosing->stepper->leaves, alignment,
	                      group - MIN(group, NEARBY_GROUPS), group + NEARBY_GROUPS + 1);
	struct odds odds = { 0 };
	odds_add(&odds, &guess, GUESS_WEIGHT);
	odds_add(&odds, far, MIN(odds_weight(far), FAR_WEIGHT));
	odds_add(&odds, &near, odds_weight(&near));

	/* A kind that has fallen short so far has more hopeless leaves than the samples show. */
	const struct kind_record *record = &choosing->stepper->kinds.items[kind];
	double luck = MIN(
		(record->repairs + RECORD_WEIGHT) / (record->expected_repairs + RECORD_WEIGHT), 1);
	odds.of[HOPELESS] += (1 / luck - 1) * odds_weight(&odds) * SHORTFALL_WEIGHT;
	return odds;
}

static struct step choose_step(struct choosing *choosing, size_t kind, struct stock stock)
{
	struct stepper *stepper = choosing->stepper;
	struct kind_record *record = &stepper->kinds.items[kind];
	const double leaf_bytes = stock.bytes / stock.leaves;
	const double ratio = stepper->ratios.items[kind / ALIGNMENT_COUNT / RATIO_GROUPS];
	const double worth = leaf_bytes * ratio;
	bool is_doubted = choosing->terms.samples_first;
	stock.is_noise = ratio > LEAST_NOISE_RATIO && !is_doubted && !stepper->has_succeeded;
	const struct odds odds = odds_of_kind(choosing, kind, stock);
	const struct course course =
		odds_best_course(&odds, record->count, leaf_bytes, worth, choosing->terms.rounds);
	if (course.next_count) {
		choosing->forecast.leaves += stock.leaves;
		choosing->forecast.link_bytes += stock.leaves * course.link_bytes;
		choosing->forecast.repaired_bytes += stock.bytes * course.chance;
		choosing->forecast.saved_bytes += stock.leaves * course.chance * worth;
		record->chance = odds_of_repair(&odds, record->count, course.next_count);
	}

	is_doubted |= !course.next_count && !stock.is_noise && choosing->terms.rounds > 1 &&
	              stock.leaves >= LEAST_SAMPLED_LEAVES;
	if (stepper->leaves.round_count || !is_doubted)
		return (struct step){ .count = (uint8_t)course.next_count };
	double count = MIN(worth * SAMPLE_WORTH_SHARE, leaf_bytes * SAMPLE_BYTES_SHARE);
	return (struct step){ (uint8_t)(2 * lround(count / 2)), .is_sample = true };
}

dr_status stepper_choose(struct stepper *stepper, const struct descent_plan *plan,
                         struct repair_terms terms, struct round_forecast *forecast)
{
	struct leaves *leaves = &stepper->leaves;
	struct choosing choosing = { .stepper = stepper, .terms = terms };
	dr_status status = stepper->kinds.count ? DR_OK : begin(stepper, plan);
	if (status == DR_OK && !stepper->ratios.count)
		status = measure_ratios(stepper, plan->target);
	const size_t group_count = status == DR_OK ? leaves->steps.count / ALIGNMENT_COUNT : 0;
	leaves->stride_log =
		MIN(MAX(bits_needed(leaves->all.count / USUAL_SAMPLES), (unsigned)LEAST_STRIDE_LOG),
	            (unsigned)MOST_STRIDE_LOG);
	for (enum alignment alignment = 0; alignment < ALIGNMENT_COUNT; alignment++)
		choosing.all_samples[alignment] = tally_samples(leaves, alignment, 0, group_count);
	for (size_t group = 0; group < group_count; group++) {
		struct stock stocks[ALIGNMENT_COUNT] = { 0 };
		take_stock(leaves, group, stocks);
		for (size_t i = 0, kind = group * ALIGNMENT_COUNT; i < ALIGNMENT_COUNT; i++, kind++)
			leaves->steps.items[kind] =
				stocks[i].leaves > 0 ? choose_step(&choosing, kind, stocks[i])
						     : (struct step){ 0 };
	}
	*forecast = choosing.forecast;
	return status;
}

dr_status stepper_write_round(struct stepper *stepper, struct descent_plan *plan, struct buf *out)
{
	DR_AUTO(dr_free) struct byte_code *code = byte_code_new();
	DR_AUTO(window_free) struct window window = { .text = plan->target };
	leaves_put_steps(&stepper->leaves, plan->probe.check_bits, out);
	dr_status status = code ? leaves_lay_out(&stepper->leaves, plan) : DR_NO_MEMORY;
	for (size_t i = 0; status == DR_OK && i < plan->blocks.count; i++) {
		const struct leaf *leaf = &stepper->leaves.all.items[plan->blocks.items[i].parent];
		uint8_t data[BYTE_CODE_MOST_BYTES];
		struct byte_syndromes syndromes;
		status = window_read(&window, leaf->block.span, data);
		if (status != DR_OK)
			break;
		byte_code_syndromes(code, data, span_bytes(leaf->block.span), leaf->count,
		                    &syndromes);
		buf_put(out, syndromes.of + leaf->earlier_count,
		        (size_t)leaf->count - leaf->earlier_count);
	}
	return status;
}

dr_status stepper_apply_findings(struct stepper *stepper, struct descent_plan *plan)
{
	struct leaves *leaves = &stepper->leaves;
	size_t repaired_count = 0;
	for (size_t i = 0; i < plan->blocks.count; i++) {
		const struct block *block = &plan->blocks.items[i];
		const struct leaf *leaf = &leaves->all.items[block->parent];
		struct kind_record *record =
			&stepper->kinds.items[leaves_kind_of(leaves, block->parent)];
		repaired_count += block->finding != MISSING;
		if (leaf->is_sample)
			continue;
		record->repairs += block->finding != MISSING;
		record->expected_repairs += record->chance;
	}
	for (size_t kind = 0; kind < leaves->steps.count; kind++)
		if (leaves->steps.items[kind].count && !leaves->steps.items[kind].is_sample)
			stepper->kinds.items[kind].count = leaves->steps.items[kind].count;
	/* Fewer leaves than a sample has do not speak for the rest. */
	stepper->has_succeeded |=
		repaired_count >
		MAX(plan->blocks.count, leaves->all.count >> leaves->stride_log) / 4;
	return leaves_apply_findings(leaves, plan);
}
