#include "docex/codes/multilayer/vt.h"

#include <string.h>

uint64_t vt_weigh(const uint8_t *bits, size_t count, size_t skipped)
{
	uint64_t sum = 0;
	for (size_t i = 0; i < count; i++)
		sum += (uint64_t)bits[i] * (skipped + i + 1);
	return sum;
}

size_t vt_count_ones(const uint8_t *bits, size_t count)
{
	size_t ones = 0;
	for (size_t i = 0; i < count; i++)
		ones += bits[i];
	return ones;
}

/* Levenshtein's rule. A lost zero lowers the sum by the ones after it. A lost one lowers it by all
 * the ones, itself included, and by the zeros before it. */
struct vt_run vt_restore(uint8_t *bits, size_t count, uint64_t syndrome)
{
	size_t left = count - 1, ones = vt_count_ones(bits, left);
	size_t shortfall =
		(syndrome + count + 1 - vt_weigh(bits, left, 0) % (count + 1)) % (count + 1);

	uint8_t lost = shortfall > ones;
	size_t others_before = lost ? shortfall - ones - 1 : ones - shortfall;
	struct vt_run run = { 0, 0 };
	for (; others_before; run.first++)
		others_before -= bits[run.first] != lost;
	memmove(bits + run.first + 1, bits + run.first, left - run.first);
	bits[run.first] = lost;

	for (run.last = run.first; run.last < left && bits[run.last + 1] == lost;)
		run.last++;
	return run;
}
