#include "docex/exchange/search_course.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "base/hash.h"

enum {
	STEP_BITS = 3,
	END_OF_PASS = 2 * SEARCH_MOST_STEP + 1,
};

/* The paper's log n bits, scaled to about what finding a piece costs. */
size_t course_literal_bytes(const struct course *course)
{
	size_t bytes = 2 * (size_t)bits_needed(course->terms.bytes);
	return MIN(bytes, course->terms.bytes - course->done_bytes);
}

size_t course_level_count(const struct course *course)
{
	return course->stage == STAGE_FIRST_PASS ? course->terms.bytes - course->done_bytes
	                                         : course->lengths.count;
}

size_t course_length_of(const struct course *course, size_t level)
{
	return course->stage == STAGE_FIRST_PASS || !level ? level
	                                                   : course->lengths.items[level - 1];
}

/* How many items of a rising list are at most `value`. */
static size_t rank_in(const struct indices *list, size_t value)
{
	size_t rank = 0;
	while (rank < list->count && list->items[rank] <= value)
		rank++;
	return rank;
}

static bool insert_unless_listed(struct indices *list, size_t value)
{
	size_t rank = rank_in(list, value);
	if (rank && list->items[rank - 1] == value)
		return true;
	if (!vec_reserve(list, 1))
		return false;
	memmove(list->items + rank + 1, list->items + rank,
	        (list->count++ - rank) * sizeof(size_t));
	list->items[rank] = value;
	return true;
}

size_t course_interval_of(const struct course *course, size_t level)
{
	return rank_in(&course->bounds, level) - 1;
}

size_t course_middle_of(const struct course *course, size_t interval)
{
	return (course->bounds.items[interval] + course->bounds.items[interval + 1]) / 2;
}

void move_put(const struct move *move, struct bit_writer *out)
{
	bits_put(out, move ? (unsigned)(move->step + SEARCH_MOST_STEP) : END_OF_PASS, STEP_BITS);
	if (move)
		bits_put(out, move->side != 0, 1);
	if (move && move->side)
		bits_put(out, move->side > 0, 1);
}

bool move_get(struct move *move, struct bit_reader *in)
{
	int code = (int)bits_get(in, STEP_BITS);
	if (code == END_OF_PASS)
		return false;
	*move = (struct move){ .step = code - SEARCH_MOST_STEP };
	if (bits_get(in, 1))
		move->side = bits_get(in, 1) ? 1 : -1;
	return true;
}

dr_status course_move(struct course *course, struct move move)
{
	size_t first = course->interval + (size_t)move.step;
	size_t second = first + (size_t)move.side;
	if (MAX(first, second) >= course->bounds.count - 1 || ++course->phases > SEARCH_MOST_PHASES)
		return DR_MALFORMED;
	course->queries[0] = course_middle_of(course, first);
	course->queries[1] = course_middle_of(course, second);
	course->query_count = move.side ? 2 : 1;

	/* A query splits its interval. */
	for (unsigned i = 0; i < course->query_count; i++)
		if (!insert_unless_listed(&course->bounds, course->queries[i]) ||
		    !insert_unless_listed(&course->asked, course->queries[i]))
			return DR_NO_MEMORY;
	course->interval = course_interval_of(course, course->queries[0]);
	return DR_OK;
}

static dr_status start_pass(struct course *course, enum stage stage)
{
	course->stage = stage;
	course->bounds.count = course->asked.count = 0;
	course->interval = course->phases = 0;
	size_t end = course_level_count(course) + 1;
	if (!vec_push(&course->bounds, 1) || !vec_push(&course->bounds, end))
		return DR_NO_MEMORY;

	/* Asking first about the least length spares the receiver most of its tree. */
	size_t split = 2 * course_literal_bytes(course);
	if (stage == STAGE_FIRST_PASS && split < end &&
	    !insert_unless_listed(&course->bounds, split))
		return DR_NO_MEMORY;
	return course_move(course, (struct move){ 0 });
}

static dr_status start_piece(struct course *course)
{
	size_t left_bytes = course->terms.bytes - course->done_bytes;
	if (!left_bytes)
		course->stage = STAGE_COMPLETE;
	else if (left_bytes == course_literal_bytes(course))
		course->stage = STAGE_LITERAL;
	else if (course->pieces++ >= course->terms.most_pieces ||
	         course->literal_pieces >= course->terms.most_literal_pieces)
		course->stage = STAGE_GIVEN_UP;
	else
		return start_pass(course, STAGE_FIRST_PASS);
	return DR_OK;
}

dr_status course_init(struct course *course, const struct search_terms *terms)
{
	*course = (struct course){ .terms = *terms, .random = terms->seed };
	return terms->bytes <= SEARCH_MOST_BYTES ? start_piece(course) : DR_LIMIT;
}

void course_free(struct course *course)
{
	vec_free(&course->lengths);
	vec_free(&course->bounds);
	vec_free(&course->asked);
}

enum search_state course_state(const struct course *course)
{
	if (course->stage == STAGE_COMPLETE)
		return SEARCH_COMPLETE;
	return course->stage == STAGE_GIVEN_UP ? SEARCH_GIVEN_UP : SEARCH_RUNNING;
}

dr_status course_end_pass(struct course *course, const struct indices *kept)
{
	if (!vec_reserve(&course->lengths, kept->count))
		return DR_NO_MEMORY;
	size_t count = 0;
	for (size_t i = 0; i < kept->count; i++) {
		size_t length = course_length_of(course, kept->items[i]);
		if (length >= course_literal_bytes(course))
			course->lengths.items[count++] = length;
	}
	course->lengths.count = count;
	if (course->stage == STAGE_FIRST_PASS && count > 1)
		return start_pass(course, STAGE_SECOND_PASS);
	course->stage = count ? STAGE_CHECK : STAGE_LITERAL;
	return DR_OK;
}

dr_status course_end_check(struct course *course, bool confirmed)
{
	size_t length = course->lengths.items[--course->lengths.count];
	if (confirmed) {
		course->done_bytes += length;
		course->literal_pieces = 0;
		return start_piece(course);
	}
	if (!course->lengths.count)
		course->stage = STAGE_LITERAL;
	return DR_OK;
}

dr_status course_end_literal(struct course *course)
{
	course->done_bytes += course_literal_bytes(course);
	course->literal_pieces++;
	return start_piece(course);
}

struct prefixes *prefixes_new(const uint8_t *string, size_t bytes, uint64_t seed)
{
	struct prefixes *prefixes = malloc(sizeof(*prefixes) + (bytes + 1) * sizeof(uint64_t));
	if (!prefixes)
		return NULL;
	rolling_init(&prefixes->rolling, seed, ROLLING_WORDS);
	prefixes->hashes[0] = 0;
	for (size_t i = 0; i < bytes; i++)
		prefixes->hashes[i + 1] =
			rolling_append(&prefixes->rolling, prefixes->hashes[i], string + i, 1);
	return prefixes;
}

struct question course_draw(struct course *course, const struct prefixes *prefixes, size_t length,
                            unsigned bits)
{
	return (struct question){
		.prefixes = prefixes,
		.length = length,
		.power = rolling_power(&prefixes->rolling, length),
		.salt = hash_next(&course->random),
		.bits = bits,
	};
}

uint64_t question_hash(const struct question *question, size_t start)
{
	const uint64_t *hashes = question->prefixes->hashes;
	uint64_t hash = hashes[start + question->length] - hashes[start] * question->power;
	return hash_mix(hash ^ question->salt) >> (64 - question->bits);
}
