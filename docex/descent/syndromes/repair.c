#include "docex/descent/syndromes/repair.h"

#include <stdlib.h>
#include <string.h>

enum {
	/* To each side, those of two matches, since one may be a stray copy, and of a claim. */
	MOST_SHIFTS = 6,
	MOST_CORRECTIONS = 1 << 24,

	/* Work is counted in products of the field. A round may take this much, and so much more
	 * for each syndrome that it brings. An honest sender's rounds take about a tenth of that.
	 */
	FREE_WORK = 1 << 20,
	WORK_A_SYNDROME = 2048,
};

void repairer_free(struct repairer *repairer)
{
	repairer_end_rounds(repairer);
	vec_free(&repairer->claims);
	vec_free(&repairer->corrections);
}

void repairer_end_rounds(struct repairer *repairer)
{
	leaves_free(&repairer->leaves);
	buf_free(&repairer->syndromes);
	vec_free(&repairer->pending);
}

/* Puts each leaf's new syndromes after its earlier ones. Those of repaired leaves stay too, so that
 * a leaf's place follows from the counts alone. */
static dr_status take_syndromes(struct repairer *repairer, struct cursor *in)
{
	DR_AUTO(buf_free) struct buf earlier = repairer->syndromes;
	repairer->syndromes = (struct buf){ 0 };
	for (size_t i = 0, used = 0; i < repairer->leaves.all.count; i++) {
		const struct leaf *leaf = &repairer->leaves.all.items[i];
		size_t new_count = (size_t)leaf->count - leaf->earlier_count;
		const uint8_t *new = cursor_take(in, new_count);
		if (cursor_failed(in))
			return DR_MALFORMED;
		if (leaf->earlier_count)
			buf_put(&repairer->syndromes, earlier.data + used, leaf->earlier_count);
		buf_put(&repairer->syndromes, new, new_count);
		used += leaf->earlier_count;
	}
	return repairer->syndromes.failed ? DR_NO_MEMORY : cursor_finish(in);
}

dr_status repairer_take_round(struct repairer *repairer, struct descent_plan *plan,
                              struct cursor *in)
{
	struct leaves *leaves = &repairer->leaves;
	dr_status status = leaves->round_count ? DR_OK : leaves_list(leaves, plan);
	if (status != DR_OK)
		return status;
	leaves_get_steps(leaves, &plan->probe.check_bits, in);
	status = leaves_lay_out(leaves, plan);
	return status == DR_OK ? take_syndromes(repairer, in) : status;
}

/* The source's text at one shift. */
struct candidate {
	uint64_t shift;
	uint8_t data[BYTE_CODE_MOST_BYTES];
	struct byte_syndromes difference; /* from the leaf's */
};

struct round {
	const struct search_input *input;
	const struct descent_plan *plan;
	const struct matches *claims;
	struct byte_code *code;
	struct window windows[MOST_SHIFTS];
	int64_t work_left;

	/* Of the leaf at hand. */
	struct block *block;
	const uint8_t *syndromes;
	size_t count, bytes;
	struct candidate candidates[MOST_SHIFTS];
	size_t candidate_count;
	struct candidate spliced;
	const struct candidate *tried;
	uint8_t repaired[BYTE_CODE_MOST_BYTES];
	size_t wrong_bytes;
};

static void round_free(struct round *round)
{
	free(round->code);
	for (size_t i = 0; i < MOST_SHIFTS; i++)
		window_free(&round->windows[i]);
}

static bool gives_hash(void *context, const struct byte_errors *errors)
{
	struct round *round = context;
	memcpy(round->repaired, round->tried->data, round->bytes);
	for (size_t i = 0; i < errors->count; i++)
		round->repaired[errors->items[i].position] ^= errors->items[i].value;
	round->work_left -= (int64_t)(round->bytes + errors->count * errors->count);
	uint64_t hash = rolling_append(round->input->rolling, 0, round->repaired, round->bytes);
	if (bits_low(hash ^ round->block->hash, round->block->bits))
		return false;
	round->block->hash = hash;
	round->wrong_bytes = errors->count;
	return true;
}

/* Whether the candidate can be corrected to have the leaf's hash. */
static bool decodes(struct round *round, const struct candidate *candidate)
{
	if (round->work_left < 0)
		return false;
	round->work_left -= (int64_t)(round->count * round->count + round->bytes);
	round->tried = candidate;
	return byte_code_decode(round->code, &candidate->difference, round->count, round->bytes,
	                        (struct byte_judge){ round, gives_hash });
}

/* Does nothing if the shift has been tried, or leads out of the source. */
static dr_status try_shift(struct round *round, uint64_t shift)
{
	const struct span span = span_moved(round->block->span, shift);
	bool is_new = round->block->finding == MISSING && span.start < span.end &&
	              span.end <= text_bytes(round->input->source);
	for (size_t i = 0; i < round->candidate_count; i++)
		is_new &= round->candidates[i].shift != shift;
	if (!is_new)
		return DR_OK;

	struct window *window = &round->windows[round->candidate_count];
	struct candidate *candidate = &round->candidates[round->candidate_count++];
	candidate->shift = shift;
	dr_status status = window_read(window, span, candidate->data);
	if (status != DR_OK)
		return status;
	byte_code_syndromes(round->code, candidate->data, round->bytes, round->count,
	                    &candidate->difference);
	for (size_t j = 0; j < round->count; j++)
		candidate->difference.of[j] ^= round->syndromes[j];
	if (decodes(round, candidate))
		round->block->finding = LIKELY;
	return DR_OK;
}

static dr_status try_anchors(struct round *round, struct span hole)
{
	const struct text *target = round->plan->target;
	struct anchors anchors = search_anchors(
		round->input, target, text_document_at(target, round->block->span.start), hole);
	dr_status status = DR_OK;
	for (enum side side = FRONT; status == DR_OK && side <= BACK; side++)
		status = anchors.known[side] ? try_shift(round, anchors.shifts[side]) : DR_OK;
	return status;
}

/* One false match fails the check that it shares with many true ones. Their shifts still hold. */
static dr_status try_claims(struct round *round, struct span gap)
{
	const uint64_t start = round->block->span.start;
	const struct match *claims[] = { matches_after(round->claims, start),
		                         matches_before(round->claims, start) };
	dr_status status = DR_OK;
	for (size_t i = 0; status == DR_OK && i < sizeof(claims) / sizeof(claims[0]); i++)
		if (claims[i] && claims[i]->target.start >= gap.start &&
		    claims[i]->target.end <= gap.end)
			status = try_shift(round, claims[i]->source - claims[i]->target.start);
	return status;
}

/* A leaf that holds an insertion or a deletion starts at the front's shift, and ends at the back's.
 * So each place in it is tried for the change. That many tries make a false match likelier. */
static void try_splices(struct round *round)
{
	const struct candidate *front = &round->candidates[FRONT];
	struct candidate *spliced = &round->spliced;
	*spliced = round->candidates[BACK];
	for (size_t i = 0; i + 1 < round->bytes && round->work_left > FREE_WORK / 2; i++) {
		struct byte_error change = { (uint8_t)i, spliced->data[i] ^ front->data[i] };
		if (!change.value)
			continue;
		spliced->data[i] = front->data[i];
		byte_code_add(round->code, change, round->count, &spliced->difference);
		if (decodes(round, spliced)) {
			round->block->finding = DOUBTFUL;
			return;
		}
	}
}

/* If it succeeds, the last candidate is the one that the leaf is taken from. */
static dr_status repair_leaf(struct round *round, bool follows_repair)
{
	const struct span span = round->block->span;
	const struct match *before = matches_before(round->input->matches, span.start);
	const struct match *after = matches_after(round->input->matches, span.end);
	round->candidate_count = 0;
	dr_status status = try_anchors(round, span);
	bool is_at_edge = follows_repair || (before && before->target.end == span.start) ||
	                  (after && after->target.start == span.end);
	if (status == DR_OK && round->block->finding == MISSING && round->candidate_count == 2 &&
	    is_at_edge)
		try_splices(round);
	if (status == DR_OK && round->block->finding == MISSING)
		status = try_claims(round,
		                    (struct span){ before ? before->target.end : 0,
		                                   after ? after->target.start : UINT64_MAX });
	if (status != DR_OK || round->block->finding != MISSING)
		return status;
	return try_anchors(round, (struct span){ before ? before->target.start : span.start,
	                                         after ? after->target.end : span.end });
}

static dr_status note_repair(const struct round *round, struct keys *corrections, uint64_t *source)
{
	const struct candidate *taken = &round->candidates[round->candidate_count - 1];
	const uint64_t start = round->block->span.start;
	*source = start + taken->shift;
	for (size_t i = 0; i < round->bytes; i++)
		if (round->repaired[i] != taken->data[i] &&
		    !vec_push(corrections,
		              correction_of(start + i, round->repaired[i] ^ taken->data[i])))
			return DR_NO_MEMORY;
	return DR_OK;
}

dr_status repairer_search(struct repairer *repairer, const struct search_input *input,
                          struct descent_plan *plan, uint64_t *sources)
{
	DR_AUTO(round_free)
	struct round round = { input, plan, &repairer->claims, byte_code_new(),
		               .work_left = FREE_WORK };
	for (size_t i = 0; i < MOST_SHIFTS; i++)
		round.windows[i].text = input->source;
	repairer->pending.count = 0;
	dr_status status = round.code ? DR_OK : DR_NO_MEMORY;
	uint64_t repaired_end = UINT64_MAX;
	for (size_t i = 0, next = 0, used = 0; status == DR_OK && next < plan->blocks.count;
	     used += repairer->leaves.all.items[i++].count) {
		struct leaf *leaf = &repairer->leaves.all.items[i];
		if (plan->blocks.items[next].parent != i)
			continue;
		round.block = &plan->blocks.items[next++];
		round.syndromes = repairer->syndromes.data + used;
		round.count = leaf->count;
		round.bytes = span_bytes(leaf->block.span);
		round.work_left += (int64_t)WORK_A_SYNDROME * (leaf->count - leaf->earlier_count);
		if (leaf->block.span.end > CORRECTIONS_MOST_OFFSET ||
		    repairer->corrections.count + repairer->pending.count > MOST_CORRECTIONS)
			break;
		status = repair_leaf(&round, repaired_end == leaf->block.span.start);
		if (status != DR_OK || round.block->finding == MISSING)
			continue;
		repaired_end = leaf->block.span.end;
		leaf->wrong_bytes = (uint8_t)round.wrong_bytes;
		status = note_repair(&round, &repairer->pending, &sources[next - 1]);
	}
	return status;
}

dr_status repairer_apply_findings(struct repairer *repairer, struct descent_plan *plan)
{
	dr_status status = DR_OK;
	for (size_t i = 0; status == DR_OK && i < plan->blocks.count; i++)
		if (plan->blocks.items[i].finding != MISSING)
			status = corrections_add(&repairer->corrections, &repairer->pending,
			                         plan->blocks.items[i].span);
	keys_sort(&repairer->corrections);
	return status == DR_OK ? leaves_apply_findings(&repairer->leaves, plan) : status;
}
