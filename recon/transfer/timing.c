#include "recon/transfer/timing.h"

#include <sys/param.h>
#include <time.h>

#include "base/hash.h"

enum {
	US_PER_S = 1000000,
	PAUSE_US = 5000,  /* after the mark, so that ssh does not join that and the question */
	JITTER_US = 4000, /* of a delay, that is not put down to the link */
};

void timing_pad(struct buf *body, size_t bytes, uint64_t seed)
{
	while (body->size < bytes && !body->failed)
		buf_put_fixed(body, hash_next(&seed), sizeof(seed));
}

dr_status timing_ask(struct timing *timing, struct wire *wire, enum message type,
                     const struct buf *question, bool pauses)
{
	*timing = (struct timing){ .bytes = question->size,
		                   .earlier_bytes = wire_unsent_bytes(wire) };
	dr_status status = wire_send_now(wire, type, NULL);
	timing->marked_us = wire_now_us(wire);
	if (pauses)
		nanosleep(&(struct timespec){ .tv_nsec = PAUSE_US * 1000L }, NULL);
	timing->asked_us = wire_now_us(wire);
	return status == DR_OK ? wire_send_now(wire, type, question) : status;
}

/* The question has come `delay_us` later than the pause explains. On a slow link, the bytes before
 * the mark have used up part of that pause, or all of it. */
static uint64_t rate_by_delay(uint64_t bytes, uint64_t earlier_bytes, uint64_t delay_us,
                              uint64_t pause_us)
{
	if (delay_us <= JITTER_US)
		return UINT64_MAX;
	delay_us -= JITTER_US;
	return MAX((bytes - MIN(bytes, earlier_bytes)) * US_PER_S / delay_us,
	           bytes * US_PER_S / (delay_us + pause_us));
}

/* A short delay shows a fast link only if the receiver was ready when the mark came, and if what
 * went before that was shorter than the question. */
struct timed_link timing_take_answer(const struct timing *timing, struct wire *wire,
                                     struct cursor *answer)
{
	uint64_t pause_us = timing->asked_us - timing->marked_us;
	uint64_t late_us = cursor_bounded(answer, UINT32_MAX);
	uint64_t gap_us = cursor_bounded(answer, UINT32_MAX);
	uint64_t delay_us = gap_us - MIN(gap_us, pause_us);
	wire_take_age(wire, MIN(timing->asked_us + delay_us, wire_now_us(wire)), answer);
	bool is_clear = late_us <= PAUSE_US && timing->earlier_bytes < timing->bytes;
	return (struct timed_link){ rate_by_delay(timing->bytes, timing->earlier_bytes, delay_us,
		                                  pause_us),
		                    is_clear ? timing->bytes * US_PER_S / JITTER_US : 0 };
}

dr_status timing_await(struct timing_arrival *arrival, struct wire *wire, enum message type,
                       const struct cursor *mark, struct cursor *question)
{
	arrival->marked_us = wire_now_us(wire);
	dr_status status = cursor_left(mark) ? DR_MALFORMED : wire_expect(wire, type, question);
	arrival->asked_us = wire_now_us(wire);
	return status;
}

void timing_put_answer(const struct timing_arrival *arrival, const struct wire *wire,
                       struct buf *out)
{
	buf_put_varint(out, MIN(arrival->marked_us - wire->heard_us, UINT32_MAX));
	buf_put_varint(out, MIN(arrival->asked_us - arrival->marked_us, UINT32_MAX));
	wire_put_age(wire, arrival->asked_us, out);
}
