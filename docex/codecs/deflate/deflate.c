#include "docex/codecs/deflate/deflate.h"

const uint8_t deflate_run_order[DEFLATE_RUN_SYMBOLS] = { 16, 17, 18, 0, 8,  7, 9,  6, 10, 5,
	                                                 11, 4,  12, 3, 13, 2, 14, 1, 15 };

void deflate_block_free(struct deflate_block *block)
{
	vec_free(&block->tokens);
}

void deflate_fixed_tables(struct deflate_tables *tables)
{
	tables->literal_count = DEFLATE_LITERALS;
	tables->distance_count = DEFLATE_DISTANCES;
	memset(tables->lengths, 8, DEFLATE_LITERALS);
	memset(tables->lengths + 144, 9, 256 - 144);
	memset(tables->lengths + 256, 7, 280 - 256);
	memset(tables->lengths + DEFLATE_LITERALS, 5, DEFLATE_DISTANCES);
}

static uint16_t reversed(unsigned code, unsigned bits)
{
	code = (code & 0x5555) << 1 | (code >> 1 & 0x5555);
	code = (code & 0x3333) << 2 | (code >> 2 & 0x3333);
	code = (code & 0x0f0f) << 4 | (code >> 4 & 0x0f0f);
	return (uint16_t)(__builtin_bswap16((uint16_t)code) >> (16 - bits));
}

bool deflate_codes(const uint8_t *lengths, unsigned count, uint16_t *codes)
{
	unsigned counts[DEFLATE_MOST_BITS + 1] = { 0 };
	unsigned next[DEFLATE_MOST_BITS + 1] = { 0 };
	for (unsigned i = 0; i < count; i++)
		counts[lengths[i]]++;
	unsigned code = 0;
	for (unsigned bits = 1; bits <= DEFLATE_MOST_BITS; bits++) {
		next[bits] = code * 2;
		code = next[bits] + counts[bits];
	}
	for (unsigned i = 0; i < count; i++)
		codes[i] = lengths[i] ? reversed(next[lengths[i]]++, lengths[i]) : 0;
	return code <= 1U << DEFLATE_MOST_BITS;
}
