#include "docex/descent/effort.h"

#include <sys/param.h>

enum {
	TYPICAL_RATIO = 4,

	/* Time for compression that nobody notices beside the round trips. */
	PATIENCE_ROUND_TRIPS = 8,
	LEAST_PATIENCE_US = 4000,
	MOST_PATIENCE_US = 80000,

	LEAST_LESSON_US = 250000, /* buffers on the way hide what a shorter segment does */

	/* A link that is no more than a pipe, and the text that is worth saving time on there. */
	MOST_PIPE_TRIP_US = 2000,
	LEAST_STORED_BYTES = 32 << 20,
};

/* Rough speeds on source code, in MB/s of input. */
static const struct {
	int level;
	uint64_t bytes_per_us;
} levels[] = { { 19, 3 }, { 16, 7 }, { 12, 25 }, { 9, 45 }, { 6, 80 }, { 3, 250 }, { 1, 400 } };

enum {
	LAST_RANK = sizeof(levels) / sizeof(*levels) - 1
};

bool effort_is_wasted(const struct descent_link *link, uint64_t literal_bytes)
{
	return link->same_machine && link->round_trip_us <= MOST_PIPE_TRIP_US &&
	       descent_link_is_fast(link) && literal_bytes >= LEAST_STORED_BYTES;
}

int effort_begin(struct effort *effort, const struct segment *segment,
                 const struct descent_link *link)
{
	uint64_t bytes = segment->literal_bytes + segment->context_bytes;
	uint64_t link_us =
		segment->literal_bytes * 1000000 / TYPICAL_RATIO / (link->bytes_per_s + 1);
	uint64_t patience_us = MIN(LEAST_PATIENCE_US + PATIENCE_ROUND_TRIPS * link->round_trip_us,
	                           (uint64_t)MOST_PATIENCE_US);

	/* The best level that is either over in a moment, or keeps the link busy. */
	size_t rank = 0;
	for (; rank < LAST_RANK; rank++) {
		uint64_t us = bytes / levels[rank].bytes_per_us;
		if (us <= patience_us || (us <= link_us && rank >= effort->least_rank))
			break;
	}
	effort->rank = rank;
	effort->start = *link;
	return levels[rank].level;
}

void effort_end(struct effort *effort, const struct descent_link *link)
{
	uint64_t elapsed_us = link->now_us - effort->start.now_us;
	uint64_t blocked_us = link->blocked_us - effort->start.blocked_us;
	if (elapsed_us < LEAST_LESSON_US)
		return;
	if (blocked_us < elapsed_us / 8)
		effort->least_rank = effort->rank + 1;
	else if (blocked_us > elapsed_us / 2)
		effort->least_rank = MIN(effort->least_rank, effort->rank ? effort->rank - 1 : 0);
}
