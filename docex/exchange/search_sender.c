#include <stdlib.h>

#include "docex/exchange/search_course.h"

struct search_sender {
	struct course course;
	const uint8_t *string;
	struct prefixes *prefixes;
};

dr_status search_sender_new(const struct search_terms *terms, const uint8_t *string,
                            struct search_sender **sender)
{
	*sender = calloc(1, sizeof(**sender));
	if (!*sender)
		return DR_NO_MEMORY;
	(*sender)->string = string;
	dr_status status = course_init(&(*sender)->course, terms);
	if (status == DR_OK) {
		(*sender)->prefixes = prefixes_new(string, terms->bytes, terms->seed);
		status = (*sender)->prefixes ? DR_OK : DR_NO_MEMORY;
	}
	if (status != DR_OK)
		search_sender_free(sender);
	return status;
}

void search_sender_free(struct search_sender **sender)
{
	if (!*sender)
		return;
	course_free(&(*sender)->course);
	free((*sender)->prefixes);
	dr_free(sender);
}

static void put_hash(struct search_sender *sender, size_t length, unsigned bits,
                     struct bit_writer *out)
{
	struct question question = course_draw(&sender->course, sender->prefixes, length, bits);
	bits_put(out, question_hash(&question, sender->course.done_bytes), bits);
}

dr_status search_speak(struct search_sender *sender, struct bit_writer *out)
{
	struct course *course = &sender->course;
	while (course->stage == STAGE_LITERAL) {
		for (size_t i = 0; i < course_literal_bytes(course); i++)
			bits_put(out, sender->string[course->done_bytes + i], 8);
		dr_status status = course_end_literal(course);
		if (status != DR_OK)
			return status;
	}
	for (unsigned i = 0; course_is_in_pass(course) && i < course->query_count; i++)
		put_hash(sender, course_length_of(course, course->queries[i]),
		         course->terms.hash_bits, out);
	if (course->stage == STAGE_CHECK)
		put_hash(sender, course->lengths.items[course->lengths.count - 1],
		         SEARCH_CHECK_BITS, out);
	return buf_status(out->out);
}

/* Lemma 3.5: a candidate lies at a level that was asked, so one bit for each of those is enough. */
static dr_status hear_end_of_pass(struct course *course, struct bit_reader *in)
{
	DR_AUTO(vec_free) struct indices kept = { 0 };
	for (size_t i = 0; i < course->asked.count; i++)
		if (bits_get(in, 1) && !vec_push(&kept, course->asked.items[i]))
			return DR_NO_MEMORY;
	return course_end_pass(course, &kept);
}

dr_status search_hear(struct search_sender *sender, struct bit_reader *in)
{
	struct course *course = &sender->course;
	struct move move;
	dr_status status = DR_OK;
	if (course->stage == STAGE_CHECK)
		status = course_end_check(course, bits_get(in, 1));
	else if (course_is_in_pass(course))
		status = move_get(&move, in) ? course_move(course, move)
		                             : hear_end_of_pass(course, in);
	return cursor_failed(in->in) ? DR_MALFORMED : status;
}

enum search_state search_sender_state(const struct search_sender *sender)
{
	return course_state(&sender->course);
}
