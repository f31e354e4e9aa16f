#include "docex/codecs/deflate/plain.h"

#include <stdlib.h>
#include <sys/param.h>

#include "docex/delta/pages.h"

enum {
	HELD_BYTES = 256 << 10,
	ALL_BYTES = DEFLATE_WINDOW + HELD_BYTES + PLAIN_AHEAD_BYTES,
};

dr_status plain_init(struct plain *plain, const struct text *text)
{
	*plain = (struct plain){ .text = text, .end = text_bytes(text), .data = malloc(ALL_BYTES) };
	return plain->data ? DR_OK : DR_NO_MEMORY;
}

void plain_free(struct plain *plain)
{
	dr_free(&plain->data);
}

void plain_slide(struct plain *plain, uint64_t position)
{
	size_t before = MIN(position, DEFLATE_WINDOW);
	size_t held_bytes = MIN(plain->end - MIN(position, plain->end) + 1, (uint64_t)HELD_BYTES);
	struct span span = { position - before,
		             MIN(position + held_bytes + PLAIN_AHEAD_BYTES, plain->end) };
	memset(plain->data, 0, DEFLATE_WINDOW + held_bytes + PLAIN_AHEAD_BYTES);
	if (plain->status == DR_OK)
		plain->status = text_read(plain->text, span, plain->data + DEFLATE_WINDOW - before);
	plain->held = (struct span){ position, position + held_bytes };
}

unsigned plain_match_bytes(struct plain *plain, uint64_t position, uint64_t distance)
{
	if (!distance || distance > MIN(position - plain->member_start, DEFLATE_WINDOW))
		return 0;
	const uint8_t *here = plain_at(plain, position);
	return (unsigned)common_prefix(here - distance, here,
	                               MIN(plain->end - position, DEFLATE_MOST_MATCH));
}
