/* Random access to a text through a cache of bounded size. Failure sticks, and gives zeros. */
#pragma once

#include "docex/text.h"

enum {
	PAGE_BYTES = 4096
};

struct pages {
	const struct text *text;
	uint64_t text_bytes;
	dr_status status;

	uint8_t *data;
	uint64_t *held; /* for each slot, 1 + the number of its page */
	size_t slot_mask;
	uint64_t next_page; /* after the last read */
	size_t run_pages;   /* of the last read */
};

/* `most_bytes` is a power of two. */
DR_MUST_CHECK dr_status pages_init(struct pages *pages, const struct text *text, size_t most_bytes);
void pages_free(struct pages *pages);

void pages_load(struct pages *pages, uint64_t page);

/* The byte at `offset`, which is within the text, and the rest of its page. */
static inline const uint8_t *pages_at(struct pages *pages, uint64_t offset)
{
	uint64_t page = offset / PAGE_BYTES;
	size_t slot = page & pages->slot_mask;
	if (pages->held[slot] != page + 1)
		pages_load(pages, page);
	return pages->data + slot * PAGE_BYTES + offset % PAGE_BYTES;
}

/* 0 outside the text. */
static inline uint8_t pages_byte(struct pages *pages, uint64_t offset)
{
	return offset < pages->text_bytes ? *pages_at(pages, offset) : 0;
}

/* The bytes must lie within the text. */
void pages_read(struct pages *pages, uint64_t offset, uint8_t *data, size_t bytes);

/* How many bytes from `offset` on equal those of `data`, up to `most`. */
size_t pages_match(struct pages *pages, uint64_t offset, const uint8_t *data, size_t most);

/* The same for two strings in memory. */
static inline size_t common_prefix(const uint8_t *a, const uint8_t *b, size_t most)
{
	size_t same = 0;
	while (same + 8 <= most && __builtin_memcmp(a + same, b + same, 8) == 0)
		same += 8;
	while (same < most && a[same] == b[same])
		same++;
	return same;
}
