/* How much work is taken on at a time. Each end is free in these. Tests link smaller ones, so that
 * a small tree goes the ways of a large one. */
#pragma once

#include <stddef.h>
#include <stdint.h>

struct portions {
	size_t wave_files; /* that arrive between two plans of a working set */
	/* A pass that weighs more than the first is cut into batches of at least the second. */
	uint64_t most_batch_bytes, least_batch_bytes;
	uint64_t least_lane_bytes; /* that are still missing in each part of a split lane */
};

extern const struct portions portions;
