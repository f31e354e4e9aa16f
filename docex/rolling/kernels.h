/* What docex/rolling.c shares with its vector kernels. */
#pragma once

#include <string.h>

#include "docex/rolling.h"

#ifdef __x86_64__
#define ROLLING_HAS_AVX2 1
#else
#define ROLLING_HAS_AVX2 0
#endif

enum {
	ROLLING_SKIP_STEPS = 256, /* a search skips runs in pieces of this size */
};

/* Whether all the bytes, of which there are at least two, are the same. */
static inline bool rolling_is_run(const uint8_t *data, size_t bytes)
{
	return data[0] == data[bytes - 1] && memcmp(data, data + 1, bytes - 1) == 0;
}

/* A step multiplies the hash by the base, and adds this. */
static inline uint64_t roller_change(const struct roller *roller, uint8_t leaving, uint8_t entering)
{
	return roller->rolling->values[0][entering] - roller->leaving[leaving];
}

/* One call of roller_advance(). */
struct roll {
	const struct roller *roller;
	const struct sieve *sieve;
	const uint8_t *leaving, *entering;
	size_t steps;

	size_t done;
	uint64_t hash; /* after `done` steps */
};

/* What step `at` makes of `hash`. */
static inline uint64_t roll_step(const struct roll *roll, size_t at, uint64_t hash)
{
	return hash * roll->roller->rolling->base +
	       roller_change(roll->roller, roll->leaving[at], roll->entering[at]);
}

/* Whether a step from one hash to the other ends the call. Only their low 32 bits matter. */
static inline bool roll_stops_at(const struct roll *roll, uint64_t before, uint64_t after)
{
	return (uint32_t)before != (uint32_t)after && sieve_holds(roll->sieve, after);
}

/* If step `at` leaves the hash as it is, so do those after it that see the same two bytes. Returns
 * a step up to which that holds, which may be `at` itself. */
static inline size_t roll_skip_runs(const struct roll *roll, size_t at)
{
	while (roll->steps - at > ROLLING_SKIP_STEPS &&
	       rolling_is_run(roll->entering + at, ROLLING_SKIP_STEPS + 1) &&
	       rolling_is_run(roll->leaving + at, ROLLING_SKIP_STEPS + 1))
		at += ROLLING_SKIP_STEPS;
	return at;
}

#if ROLLING_HAS_AVX2
bool rolling_avx2_runs_here(void);

/* Fills in the fields for vector kernels, from the others. */
void rolling_avx2_init(struct rolling *rolling);

/* rolling_append(), for a multiple of ROLLING_VECTOR_BYTES. */
uint64_t rolling_avx2_append(const struct rolling *rolling, uint64_t hash, const uint8_t *data,
                             size_t bytes);

/* Looks at whole vectors of steps. True if one of those is a reason to stop. Sets `*reached` to the
 * number of steps up to and with it, or else of all looked at, counted from the call's start. */
bool roll_avx2_find_stop(const struct roll *roll, size_t *reached);
#endif
