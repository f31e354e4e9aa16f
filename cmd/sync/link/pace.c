#include "cmd/sync/link/pace.h"

#include <sys/param.h>

enum {
	US_PER_S = 1000000,
	PORTIONS_PER_S = 20,
	/* Credit for idle time makes up for sleeping too long, but must not allow a long burst. */
	MOST_CREDIT_US = US_PER_S / PORTIONS_PER_S,
};

size_t pace_portion(const struct pace *pace, size_t bytes)
{
	if (!pace->bytes_per_s)
		return bytes;
	return (size_t)MIN(bytes, pace->bytes_per_s / PORTIONS_PER_S + 1);
}

void pace_spend(struct pace *pace, size_t bytes, uint64_t now_us)
{
	if (!pace->bytes_per_s)
		return;
	if (pace->free_at_us + MOST_CREDIT_US < now_us)
		pace->free_at_us = now_us - MOST_CREDIT_US;
	pace->free_at_us += (uint64_t)bytes * US_PER_S / pace->bytes_per_s;
}
