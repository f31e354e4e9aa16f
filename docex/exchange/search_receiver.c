#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "docex/exchange/search_tree.h"

/* A substring that once had most of the weight: a member of the paper's M. */
struct candidate {
	const uint8_t *data;
	size_t length;
};

struct search_receiver {
	struct course course;
	const uint8_t *held;
	size_t held_bytes;
	struct prefixes *prefixes;
	struct strands all_substrings;
	struct search_tree tree;
	VEC(struct candidate) candidates; /* of the latest pass; no two are equally long */
	unsigned dead_ends;               /* candidates that had nothing left below them */
	struct buf result;
};

dr_status search_receiver_new(const struct search_terms *terms, const uint8_t *held,
                              size_t held_bytes, struct search_receiver **receiver)
{
	struct search_receiver *made = *receiver = calloc(1, sizeof(*made));
	if (!made)
		return DR_NO_MEMORY;
	made->held = held;
	made->held_bytes = held_bytes;
	made->tree.boost = (1 << terms->hash_bits) - 1;
	dr_status status =
		held_bytes <= SEARCH_MOST_BYTES ? course_init(&made->course, terms) : DR_LIMIT;
	if (status == DR_OK) {
		made->prefixes = prefixes_new(held, held_bytes, terms->seed);
		status = made->prefixes ? strands_of(held, held_bytes, &made->all_substrings)
		                        : DR_NO_MEMORY;
	}
	if (status != DR_OK)
		search_receiver_free(receiver);
	return status;
}

void search_receiver_free(struct search_receiver **receiver)
{
	if (!*receiver)
		return;
	course_free(&(*receiver)->course);
	free((*receiver)->prefixes);
	vec_free(&(*receiver)->all_substrings);
	search_tree_free(&(*receiver)->tree);
	vec_free(&(*receiver)->candidates);
	buf_free(&(*receiver)->result);
	dr_free(receiver);
}

static int by_contents(const void *a, const void *b)
{
	const struct candidate *x = a;
	const struct candidate *y = b;
	int order = memcmp(x->data, y->data, MIN(x->length, y->length));
	return order ? order : DR_ORDER(x->length, y->length);
}

/* How many of the second pass's levels two substrings have in common. */
static uint32_t common_levels(const struct course *course, struct candidate a, struct candidate b)
{
	uint32_t level = 0;
	for (; level < course->lengths.count; level++) {
		size_t length = course->lengths.items[level];
		if (length > MIN(a.length, b.length) || memcmp(a.data, b.data, length) != 0)
			break;
	}
	return level;
}

/* The second pass's tree is the hierarchy of the first one's candidates. */
static dr_status plant_candidates(struct search_receiver *receiver)
{
	const struct course *course = &receiver->course;
	vec_sort(&receiver->candidates, by_contents);
	DR_AUTO(vec_free) struct strands strands = { 0 };
	for (size_t i = 0; i < receiver->candidates.count; i++) {
		const struct candidate *candidate = &receiver->candidates.items[i];
		struct strand strand = {
			.start = (uint32_t)(candidate->data - receiver->held),
			.shared = i ? common_levels(course, candidate[-1], *candidate) : 0,
			.reach = common_levels(course, *candidate, *candidate),
		};
		if (!vec_push(&strands, strand))
			return DR_NO_MEMORY;
	}
	return search_tree_reset(&receiver->tree, &strands, 0, course_level_count(course));
}

static dr_status start_pass(struct search_receiver *receiver)
{
	const struct course *course = &receiver->course;
	dr_status status = course->stage == STAGE_SECOND_PASS
	                           ? plant_candidates(receiver)
	                           : search_tree_reset(&receiver->tree, &receiver->all_substrings,
	                                               course_literal_bytes(course),
	                                               course_level_count(course));
	receiver->candidates.count = receiver->dead_ends = 0;
	return status;
}

/* Algorithm 2's t1 and t2. */
static unsigned most_phases(const struct search_receiver *receiver)
{
	double log_bytes = log((double)MAX(receiver->held_bytes, receiver->course.terms.bytes));
	double margin = 63 * (log(3) + sqrt(log_bytes) * log(2));
	double first = 85 * log_bytes + margin;
	return (unsigned)(receiver->course.stage == STAGE_FIRST_PASS ? first
	                                                             : 82 * log(first) + margin);
}

/* Those counts are for the worst luck. A candidate with nothing left below it is the goal unless a
 * hash has deceived, so the first pass ends at the second of those, and the second pass at the
 * first.
 */
static bool pass_is_over(const struct search_receiver *receiver, size_t deepest)
{
	const struct course *course = &receiver->course;
	return deepest == NO_LEVEL ||
	       course_length_of(course, deepest) < course_literal_bytes(course) ||
	       receiver->dead_ends >= (course->stage == STAGE_FIRST_PASS ? 2U : 1U) ||
	       course->phases >= most_phases(receiver);
}

/* Makes candidates of heavy nodes. Then gives the level to ask about next, or NO_LEVEL. */
static dr_status choose_level(struct search_receiver *receiver, size_t *level)
{
	struct search_tree *tree = &receiver->tree;
	for (size_t deepest = search_tree_weigh(tree); !pass_is_over(receiver, deepest);
	     deepest = search_tree_weigh(tree)) {
		size_t heavy = search_tree_heavy_level(tree);
		/* The sender can be told only of levels that it was asked about. */
		if (heavy == NO_LEVEL || (heavy && !tree->levels.items[heavy].queries)) {
			*level = heavy == NO_LEVEL ? search_tree_best_level(tree) : heavy;
			return DR_OK;
		}
		struct candidate candidate = { receiver->held + search_tree_take(tree, heavy),
			                       course_length_of(&receiver->course, heavy) };
		if (!vec_push(&receiver->candidates, candidate))
			return DR_NO_MEMORY;
		receiver->dead_ends += heavy == deepest;
	}
	*level = NO_LEVEL;
	return DR_OK;
}

/* Goes at most three intervals towards the one that holds `best`. If the middle of that one is a
 * poor question, its neighbour's is asked too, so that the two lie on either side of `best`. */
static struct move move_towards(const struct search_receiver *receiver, size_t best)
{
	const struct course *course = &receiver->course;
	size_t goal = course_interval_of(course, best);
	int distance = (int)goal - (int)course->interval;
	struct move move = { .step = MIN(MAX(distance, -SEARCH_MOST_STEP), SEARCH_MOST_STEP) };
	size_t middle = course_middle_of(course, goal);
	if (move.step == distance && !search_tree_is_balanced_at(&receiver->tree, middle))
		move.side = DR_ORDER(best, middle);
	if (goal + (size_t)move.side >= course->bounds.count - 1)
		move.side = 0;
	return move;
}

static const struct candidate *candidate_of(const struct search_receiver *receiver, size_t length)
{
	for (size_t i = 0; i < receiver->candidates.count; i++)
		if (receiver->candidates.items[i].length == length)
			return &receiver->candidates.items[i];
	return NULL;
}

static dr_status end_pass(struct search_receiver *receiver, struct bit_writer *out)
{
	struct course *course = &receiver->course;
	DR_AUTO(vec_free) struct indices kept = { 0 };
	move_put(NULL, out);
	for (size_t i = 0; i < course->asked.count; i++) {
		size_t level = course->asked.items[i];
		bool is_kept = candidate_of(receiver, course_length_of(course, level));
		bits_put(out, is_kept, 1);
		if (is_kept && !vec_push(&kept, level))
			return DR_NO_MEMORY;
	}
	return course_end_pass(course, &kept);
}

/* One phase of Algorithm 1. */
static dr_status answer_queries(struct search_receiver *receiver, struct bit_reader *in,
                                struct bit_writer *out)
{
	struct course *course = &receiver->course;
	dr_status status = course->phases == 1 ? start_pass(receiver) : DR_OK;
	for (unsigned i = 0; status == DR_OK && i < course->query_count; i++) {
		size_t level = course->queries[i];
		struct question question =
			course_draw(course, receiver->prefixes, course_length_of(course, level),
		                    course->terms.hash_bits);
		search_tree_observe(&receiver->tree, level, &question, bits_get(in, question.bits));
	}

	size_t level = NO_LEVEL;
	if (status == DR_OK)
		status = choose_level(receiver, &level);
	if (status != DR_OK)
		return status;
	if (level == NO_LEVEL)
		return end_pass(receiver, out);
	struct move move = move_towards(receiver, level);
	move_put(&move, out);
	return course_move(course, move);
}

static dr_status answer_check(struct search_receiver *receiver, struct bit_reader *in,
                              struct bit_writer *out)
{
	struct course *course = &receiver->course;
	size_t length = course->lengths.items[course->lengths.count - 1];
	const uint8_t *data = candidate_of(receiver, length)->data;
	struct question question =
		course_draw(course, receiver->prefixes, length, SEARCH_CHECK_BITS);
	bool confirmed = question_hash(&question, (size_t)(data - receiver->held)) ==
	                 bits_get(in, question.bits);
	bits_put(out, confirmed, 1);
	if (confirmed)
		buf_put(&receiver->result, data, length);
	return course_end_check(course, confirmed);
}

dr_status search_answer(struct search_receiver *receiver, struct bit_reader *in,
                        struct bit_writer *out)
{
	struct course *course = &receiver->course;
	dr_status status = DR_OK;
	while (status == DR_OK && course->stage == STAGE_LITERAL) {
		for (size_t i = 0; i < course_literal_bytes(course); i++)
			buf_put_byte(&receiver->result, (uint8_t)bits_get(in, 8));
		status = course_end_literal(course);
	}
	if (status == DR_OK && course->stage == STAGE_CHECK)
		status = answer_check(receiver, in, out);
	else if (status == DR_OK && course_is_in_pass(course))
		status = answer_queries(receiver, in, out);
	if (status == DR_OK && (receiver->result.failed || out->out->failed))
		status = DR_NO_MEMORY;
	return cursor_failed(in->in) ? DR_MALFORMED : status;
}

enum search_state search_receiver_state(const struct search_receiver *receiver)
{
	return course_state(&receiver->course);
}

const struct buf *search_result(const struct search_receiver *receiver)
{
	return &receiver->result;
}
