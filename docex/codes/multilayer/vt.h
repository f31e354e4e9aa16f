/* Varshamov-Tenengolts codes. A string of bits is held one bit to a byte. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* The sum of the places of the ones, where the first bit has the place `skipped` + 1. */
uint64_t vt_weigh(const uint8_t *bits, size_t count, size_t skipped);

static inline uint64_t vt_syndrome(const uint8_t *bits, size_t count)
{
	return vt_weigh(bits, count, 0) % (count + 1);
}

/* A lost bit is known only up to its run of equal bits. */
struct vt_run {
	size_t first, last;
};

/* `bits` holds what is left of `count` bits after one deletion. Puts the bit back, in linear time.
 */
struct vt_run vt_restore(uint8_t *bits, size_t count, uint64_t syndrome);

size_t vt_count_ones(const uint8_t *bits, size_t count);
