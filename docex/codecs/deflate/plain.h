/* A view of the uncompressed contents that slides forwards. Failure sticks, and gives zeros. */
#pragma once

#include "docex/codecs/deflate/deflate.h"

enum {
	PLAIN_AHEAD_BYTES = 2 * DEFLATE_MOST_MATCH + 8
};

struct plain {
	const struct text *text;
	uint64_t end;          /* of all members' contents; zeros are seen after it */
	uint64_t member_start; /* no match reaches before it */
	dr_status status;
	uint8_t *data;
	struct span held;
};

DR_MUST_CHECK dr_status plain_init(struct plain *plain, const struct text *text);
void plain_free(struct plain *plain);

void plain_slide(struct plain *plain, uint64_t position);

/* The byte at `position`, with a deflate window before it and PLAIN_AHEAD_BYTES after it. */
static inline const uint8_t *plain_at(struct plain *plain, uint64_t position)
{
	if (position < plain->held.start || position >= plain->held.end)
		plain_slide(plain, position);
	return plain->data + DEFLATE_WINDOW + (position - plain->held.start);
}

static inline struct token plain_literal(struct plain *plain, uint64_t position)
{
	return (struct token){ 1, *plain_at(plain, position) };
}

/* How many bytes a match at `position` can have at this distance; 0 if it reaches too far. */
unsigned plain_match_bytes(struct plain *plain, uint64_t position, uint64_t distance);
