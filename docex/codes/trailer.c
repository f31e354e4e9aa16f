/* A trailer is read backwards, and each part gives the bound that the next needs:
 *
 *   packets | the message's size | the budget | a mark, which gives a power of two above the budget
 *
 * An edit changes by at most one how often a byte occurs in a window at a fixed distance from the
 * end. So a digit that is repeated 2k + 1 times keeps its majority through k edits. */
#include "docex/codes/trailer.h"

#include <sys/param.h>

#include "base/bits.h"
#include "docex/codes/packets.h"

enum {
	/* The mark of rank r is 2 * 2^r bytes of MARK_BASE + r, and allows 2^r edits. */
	MARK_BASE = 0xe0,
	LEAST_RANK = 3,
	MOST_RANK = 11,
	DIGIT_BITS = 7, /* so that no digit looks like a mark */
	BUDGET_DIGITS = 2,
	SIZE_DIGITS = 4,
};

/* Takes up to `bytes` bytes off the end. */
static struct bytes take_last(struct bytes *file, size_t bytes)
{
	bytes = MIN(bytes, file->size);
	file->size -= bytes;
	return (struct bytes){ file->data + file->size, bytes };
}

static size_t count_of(struct bytes window, uint8_t value)
{
	size_t count = 0;
	for (size_t i = 0; i < window.size; i++)
		count += window.data[i] == value;
	return count;
}

/* The highest rank of which half the mark is there, or would be after `edits`. Zero if none. */
static unsigned highest_rank(struct bytes file, size_t edits)
{
	for (unsigned rank = MOST_RANK; file.size && rank >= LEAST_RANK; rank--) {
		struct bytes rest = file;
		size_t half = (size_t)1 << rank;
		if (count_of(take_last(&rest, 2 * half), MARK_BASE + rank) + edits >= half)
			return rank;
	}
	return 0;
}

static void put_run(struct buf *file, uint8_t value, size_t bytes)
{
	uint8_t *run = buf_extend(file, bytes);
	if (run)
		memset(run, value, bytes);
}

static void put_number(struct buf *file, size_t value, unsigned digits, size_t edit_budget)
{
	for (unsigned i = 0; i < digits; i++)
		put_run(file, bits_low(value >> DIGIT_BITS * i, DIGIT_BITS), 2 * edit_budget + 1);
}

/* Boyer and Moore's vote. Without a majority the result is of no use, and later checks fail. */
static uint8_t majority(struct bytes window)
{
	uint8_t leader = 0;
	size_t lead = 0;
	for (size_t i = 0; i < window.size; i++) {
		if (!lead)
			leader = window.data[i];
		lead = window.data[i] == leader ? lead + 1 : lead - 1;
	}
	return leader;
}

static size_t take_number(struct bytes *file, unsigned digits, size_t edit_budget)
{
	size_t value = 0;
	while (digits--)
		value = value << DIGIT_BITS | majority(take_last(file, 2 * edit_budget + 1));
	return value;
}

dr_status trailer_append(struct buf *file, struct bytes message, size_t edit_budget)
{
	if (message.size > TRAILER_MOST_MESSAGE_BYTES)
		return DR_LIMIT;
	dr_status status = packets_put(file, message, edit_budget);
	if (status != DR_OK)
		return status;
	put_number(file, message.size, SIZE_DIGITS, edit_budget);

	/* The bytes before may come close to a higher mark, as those of a coded file do. Then that
	 * rank is taken, so that no edits can make the reader see another. */
	size_t unmarked_bytes = file->size;
	unsigned rank = MAX(bits_needed(edit_budget - 1), LEAST_RANK);
	for (;;) {
		put_number(file, edit_budget, BUDGET_DIGITS, (size_t)1 << rank);
		put_run(file, MARK_BASE + rank, (size_t)2 << rank);
		unsigned seen = highest_rank(bytes_of(file), edit_budget);
		if (file->failed || seen == rank)
			return buf_status(file);
		file->size = unmarked_bytes;
		rank = seen;
	}
}

bool trailer_is_marked(struct bytes file)
{
	return highest_rank(file, 0) != 0;
}

dr_status trailer_read(struct bytes file, struct buf *message)
{
	unsigned rank = highest_rank(file, 0);
	if (!rank)
		return DR_MISFIT;
	take_last(&file, (size_t)2 << rank);

	size_t edit_budget = take_number(&file, BUDGET_DIGITS, (size_t)1 << rank);
	if (!edit_budget || edit_budget > (size_t)1 << rank)
		return DR_MISFIT;
	size_t message_bytes = take_number(&file, SIZE_DIGITS, edit_budget);
	if (message_bytes > TRAILER_MOST_MESSAGE_BYTES)
		return DR_MISFIT;
	size_t packet_bytes = packets_size(message_bytes, edit_budget);
	if (packet_bytes > file.size + edit_budget)
		return DR_MISFIT;
	return packets_get(take_last(&file, packet_bytes), message_bytes, edit_budget, message);
}
