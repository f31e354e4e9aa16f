/* Times the link by a single message, the *question*. An empty message of its type, the *mark*,
 * leaves a moment before it. How much later than that the question arrives shows the rate. */
#pragma once

#include "recon/wire/wire.h"

struct timing {
	uint64_t bytes, earlier_bytes; /* in the question, and before its mark */
	uint64_t marked_us, asked_us;
};

/* Fills `body` up to so many bytes, with ones that ssh cannot compress. */
void timing_pad(struct buf *body, size_t bytes, uint64_t seed);
/* Without `pauses`, the answer tells the round trip but not the rate. */
DR_MUST_CHECK dr_status timing_ask(struct timing *timing, struct wire *wire, enum message type,
                                   const struct buf *question, bool pauses);

struct timed_link {
	uint64_t bytes_per_s;       /* at most; UINT64_MAX if no delay has shown */
	uint64_t least_bytes_per_s; /* that it would have to have then; 0 if something may have
	                               hidden one */
};

/* Reads what timing_put_answer() wrote. */
struct timed_link timing_take_answer(const struct timing *timing, struct wire *wire,
                                     struct cursor *answer);

struct timing_arrival {
	uint64_t marked_us, asked_us;
};

/* Call it as soon as the mark has come. */
DR_MUST_CHECK dr_status timing_await(struct timing_arrival *arrival, struct wire *wire,
                                     enum message type, const struct cursor *mark,
                                     struct cursor *question);
void timing_put_answer(const struct timing_arrival *arrival, const struct wire *wire,
                       struct buf *out);
