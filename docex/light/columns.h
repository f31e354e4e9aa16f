/* A light delta is a row of blocks. A block keeps values of one kind together in a *column*, and
 * each column is compressed in the way that suits it. Frozen. */
#pragma once

#include "docex/stream.h"

enum column {
	COLUMN_STEPS,    /* varints: the literal bytes, the route and the copied bytes of each */
	COLUMN_LITERALS, /* as they are */
	COLUMN_CHANGES,  /* to copied bytes: a varint of unchanged ones, and then a digit */
	COLUMN_COUNT
};

enum {
	COLUMN_MOST_BYTES = 890000 /* about one block of bzip2 */
};

/* A zeroed one is empty. */
struct columns {
	struct buf of[COLUMN_COUNT];
};

void columns_free(struct columns *columns);

/* Writes a block, and empties the columns. */
DR_MUST_CHECK dr_status columns_write(struct columns *columns, struct sink out);
/* Replaces them with the block that `in` starts with, and moves `in->start` past that. */
DR_MUST_CHECK dr_status columns_read(struct columns *columns, const struct text *stream,
                                     struct span *in);

/* The diagonals of the last two copies: each one's source minus its position, modulo 2^64. */
struct diagonals {
	uint64_t latest, before;
};

/* A route is 0 for the latest, 1 for the one before, and otherwise gives the change. */
uint64_t diagonals_route_to(const struct diagonals *diagonals, uint64_t diagonal);
void diagonals_follow(struct diagonals *diagonals, uint64_t route);

/* A digit, from -128 to 127, is added to an old byte with a carry into the next. So addresses that
 * have moved by one amount all get the same digits. */
static inline uint8_t add_digit(uint8_t old, int digit, int *carry)
{
	int sum = old + digit + *carry;
	*carry = (sum > UINT8_MAX) - (sum < 0);
	return (uint8_t)sum;
}
