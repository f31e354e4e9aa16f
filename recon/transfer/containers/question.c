#include "recon/transfer/containers/question.h"

#include <sys/param.h>

#include "base/bits.h"
#include "docex/containers/signatures.h"
#include "recon/transfer/containers/samples.h"

enum {
	/* Compressing again, at both ends, goes at about this many packed bytes. */
	MOST_SLOW_BYTES_PER_S = 2 << 20,
	LEAST_FAR_TRIP_US = 4000, /* a nearer link is taken to be fast, unless it is limited */

	LEAST_STAKE_BYTES = 64 << 10,  /* for less, the question is too dear if the link is fast */
	LEAST_RETRY_BYTES = 256 << 10, /* that are missing, for which timing is tried again */
	MOST_LOOKS = 2048,
	/* Searching more than this takes longer than a round trip, so the link is timed first. */
	MOST_UNTIMED_BYTES = 16 << 20,

	/* A longer question times the link better. It has one byte for so many that are at stake,
	 * up to the usual size, and past that for so many more. */
	STAKE_BYTES_A_BYTE = 200,
	MORE_STAKE_BYTES_A_BYTE = 1000,
	LEAST_QUESTION_BYTES = 2 << 10,
	USUAL_QUESTION_BYTES = 5 << 10,
	MOST_QUESTION_BYTES = 24 << 10,
	LEAST_SAMPLES = 4,
};

void question_free(struct question *question)
{
	for (size_t i = 0; i < question->prospects.count; i++)
		vec_free(&question->prospects.items[i].missing);
	vec_free(&question->prospects);
	file_text_free(&question->files);
	file_row_free(&question->row);
}

static dr_status looks_like_container(const struct outgoing *pass, const struct entry *file,
                                      bool *does)
{
	DR_AUTO(file_row_free) struct file_row row = { 0 };
	DR_AUTO(file_text_free) struct file_text text = { 0 };
	dr_status status = file_row_add(&row, file, pass->means.error);
	outgoing_open_text(pass, &row, &text);
	return status == DR_OK ? signature_is_near_start(&text.text, text_span(&text.text), does)
	                       : status;
}

static dr_status find_prospects(struct question *question)
{
	const struct outgoing *pass = question->pass;
	struct index_reader reader;
	index_reader_init(&reader, pass->tree);
	dr_status status = DR_OK;
	for (size_t rank = 0, looks = 0;
	     status == DR_OK && rank < pass->files.count && looks < MOST_LOOKS &&
	     question->prospects.count < CONTAINERS_MOST_FILES;
	     rank++) {
		size_t position = pass->files.items[rank];
		const struct entry *file = index_read(&reader, position);
		bool is_container = false;
		if (file->size < CONTAINERS_LEAST_FILE_BYTES ||
		    file->size > CONTAINERS_MOST_BYTES ||
		    (!pass->orphan_count && !bitmap_has(&pass->replacing, position)))
			continue;
		looks++;
		status = looks_like_container(pass, file, &is_container);
		if (status == DR_OK && is_container)
			status = vec_push(&question->prospects, (struct prospect){ .rank = rank })
			                 ? file_row_add(&question->row, file, pass->means.error)
			                 : DR_NO_MEMORY;
	}
	outgoing_open_text(pass, &question->row, &question->files);
	return status;
}

static uint64_t question_bytes(const struct question *question)
{
	uint64_t stake = text_bytes(&question->files.text);
	uint64_t bytes = MAX(MIN(stake / STAKE_BYTES_A_BYTE, USUAL_QUESTION_BYTES),
	                     stake / MORE_STAKE_BYTES_A_BYTE);
	return MIN(MAX(bytes, LEAST_QUESTION_BYTES), MOST_QUESTION_BYTES);
}

/* A question about no file. */
static dr_status put_padding(const struct question *question, struct buf *body)
{
	bits_put_subset(body, &(struct indices){ 0 }, question->pass->files.count);
	timing_pad(body, question_bytes(question), question->pass->means.seed + question->count);
	return buf_status(body);
}

static dr_status put_samples(struct question *question, struct buf *body)
{
	DR_AUTO(vec_free) struct indices ranks = { 0 };
	for (size_t i = 0; i < question->prospects.count; i++) {
		if (!vec_push(&ranks, question->prospects.items[i].rank))
			return DR_NO_MEMORY;
	}
	bits_put_subset(body, &ranks, question->pass->files.count);
	uint64_t spacing =
		text_bytes(&question->files.text) * SAMPLE_BYTES / question_bytes(question);
	dr_status status = DR_OK;
	for (size_t i = 0; status == DR_OK && i < question->prospects.count; i++) {
		struct prospect *prospect = &question->prospects.items[i];
		struct text_slice slice;
		const struct text *file = text_slice_document(&slice, &question->files.text, i);
		prospect->sample_count = MAX(text_bytes(file) / spacing, LEAST_SAMPLES);
		buf_put_varint(body, prospect->sample_count * SAMPLE_BYTES);
		status = samples_take(file, prospect->sample_count, body);
	}
	return status;
}

dr_status question_init(struct question *question, struct outgoing *pass)
{
	const struct link_estimator *link = &pass->means.wire->link;
	bool is_known = link->measured_bytes_per_s ||
	                (link->most_bytes_per_s && link->most_bytes_per_s <= MOST_SLOW_BYTES_PER_S);
	*question = (struct question){ .pass = pass, .is_timed = is_known };
	if (is_known ? link_estimator_rate(link) > MOST_SLOW_BYTES_PER_S
	             : link->round_trip_us < LEAST_FAR_TRIP_US)
		return DR_OK;
	question->bytes_per_s = is_known ? link_estimator_rate(link) : 0;
	return find_prospects(question);
}

static uint64_t missing_bytes(const struct question *question)
{
	uint64_t bytes = 0;
	for (size_t i = 0; i < question->prospects.count; i++) {
		const struct spans *missing = &question->prospects.items[i].missing;
		for (size_t k = 0; k < missing->count; k++)
			bytes += span_bytes(missing->items[k]);
	}
	return bytes;
}

bool question_is_due(const struct question *question)
{
	uint64_t stake = text_bytes(&question->files.text);
	if (question->is_timed)
		return stake && question->bytes_per_s && !question->has_samples;
	if (!question->count)
		return stake >= LEAST_STAKE_BYTES;
	return question->count == 1 &&
	       (!question->has_samples || missing_bytes(question) >= LEAST_RETRY_BYTES);
}

dr_status question_post(struct question *question)
{
	DR_AUTO(buf_free) struct buf body = { 0 };
	question->was_padding =
		!question->is_timed &&
		(question->count || text_bytes(&question->files.text) > MOST_UNTIMED_BYTES);
	dr_status status =
		question->was_padding ? put_padding(question, &body) : put_samples(question, &body);
	question->has_samples |= !question->was_padding;
	question->count++;
	return status == DR_OK ? timing_ask(&question->timing, question->pass->means.wire,
	                                    MESSAGE_SAMPLES, &body, !question->is_timed)
	                       : status;
}

static void take_times(struct question *question, struct cursor *answer)
{
	struct wire *wire = question->pass->means.wire;
	const struct timed_link timed = timing_take_answer(&question->timing, wire, answer);
	if (question->is_timed)
		return;
	bool is_near = wire->link.round_trip_us < LEAST_FAR_TRIP_US;
	if (timed.bytes_per_s <= MOST_SLOW_BYTES_PER_S && !is_near) {
		link_estimator_set_rate(&wire->link, timed.bytes_per_s);
		question->bytes_per_s = link_estimator_rate(&wire->link);
	}
	question->is_timed = question->bytes_per_s || is_near || timed.least_bytes_per_s;
}

dr_status question_take_answer(struct question *question, struct cursor *answer)
{
	take_times(question, answer);
	size_t count = question->was_padding ? 0 : question->prospects.count;
	dr_status status = DR_OK;
	for (size_t i = 0; status == DR_OK && i < count; i++) {
		struct prospect *prospect = &question->prospects.items[i];
		bool has_old_version = cursor_bounded(answer, 1);
		if (has_old_version)
			status = samples_get_missing(answer, prospect->sample_count,
			                             question->row.files.entries.items[i].size,
			                             &prospect->missing);
	}
	return status == DR_OK ? cursor_finish(answer) : status;
}

bool question_found_nothing(const struct question *question)
{
	for (size_t i = 0; i < question->prospects.count; i++) {
		const struct spans *missing = &question->prospects.items[i].missing;
		if (!missing->count ||
		    span_bytes(missing->items[0]) < question->row.files.entries.items[i].size)
			return false;
	}
	return true;
}
