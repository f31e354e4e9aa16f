#include "docex/delta/pages.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

enum {
	MOST_RUN_PAGES = 64
};

dr_status pages_init(struct pages *pages, const struct text *text, size_t most_bytes)
{
	size_t slots = 1;
	while (slots * PAGE_BYTES < MIN(text_bytes(text), most_bytes))
		slots *= 2;
	*pages = (struct pages){ .text = text,
		                 .text_bytes = text_bytes(text),
		                 .data = malloc(slots * PAGE_BYTES),
		                 .held = calloc(slots, sizeof(*pages->held)),
		                 .slot_mask = slots - 1,
		                 .run_pages = 1 };
	return pages->data && pages->held ? DR_OK : DR_NO_MEMORY;
}

void pages_free(struct pages *pages)
{
	dr_free(&pages->data);
	dr_free(&pages->held);
}

static void read_or_zero(struct pages *pages, uint64_t offset, uint8_t *data, size_t bytes)
{
	if (pages->status == DR_OK)
		pages->status =
			text_read(pages->text, (struct span){ offset, offset + bytes }, data);
	if (pages->status != DR_OK)
		memset(data, 0, bytes);
}

/* Reads grow for as long as they follow each other. */
void pages_load(struct pages *pages, uint64_t page)
{
	size_t slot = page & pages->slot_mask;
	pages->run_pages = page == pages->next_page ? MIN(pages->run_pages * 2, MOST_RUN_PAGES) : 1;
	size_t count = MIN(pages->run_pages, pages->slot_mask + 1 - slot);
	size_t bytes = MIN(count * PAGE_BYTES, pages->text_bytes - page * PAGE_BYTES);
	read_or_zero(pages, page * PAGE_BYTES, pages->data + slot * PAGE_BYTES, bytes);
	for (size_t i = 0; i * PAGE_BYTES < bytes; i++)
		pages->held[slot + i] = page + i + 1;
	pages->next_page = page + count;
}

void pages_read(struct pages *pages, uint64_t offset, uint8_t *data, size_t bytes)
{
	if (bytes > PAGE_BYTES) {
		read_or_zero(pages, offset, data, bytes);
		return;
	}
	for (size_t done = 0, part; done < bytes; done += part) {
		part = MIN(bytes - done, PAGE_BYTES - (offset + done) % PAGE_BYTES);
		memcpy(data + done, pages_at(pages, offset + done), part);
	}
}

size_t pages_match(struct pages *pages, uint64_t offset, const uint8_t *data, size_t most)
{
	most = MIN(most, pages->text_bytes - offset);
	size_t same = 0;
	while (same < most) {
		size_t part = MIN(most - same, PAGE_BYTES - (offset + same) % PAGE_BYTES);
		size_t common = common_prefix(pages_at(pages, offset + same), data + same, part);
		same += common;
		if (common < part)
			break;
	}
	return same;
}
