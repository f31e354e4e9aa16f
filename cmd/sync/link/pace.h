/* Holds one direction of a link to an average rate. Times come from the caller's clock. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* A zeroed one sets no limit. */
struct pace {
	uint64_t bytes_per_s;
	uint64_t free_at_us; /* nothing more may move before this time */
};

/* How many of `bytes` to move at once, so that the flow stays even. At least 1 if `bytes` is. */
size_t pace_portion(const struct pace *pace, size_t bytes);

/* Accounts for a portion that has moved. */
void pace_spend(struct pace *pace, size_t bytes, uint64_t now_us);
