/* Zeroed memory for a table that is reached at random. Release it with free(). */
#pragma once

#include <stdint.h>
#include <stdlib.h>

#include "base/os/memory.h"

enum {
	HUGE_PAGE_BYTES = 2 << 20
};

/* With small pages, faults and TLB misses take longer than all else that is done to the table. */
static inline void *table_new(size_t count, size_t item_bytes)
{
	char *table = calloc(count, item_bytes);
	size_t skipped = -(uintptr_t)table % HUGE_PAGE_BYTES;
	if (table && count * item_bytes >= skipped + HUGE_PAGE_BYTES)
		os_prefer_huge_pages(table + skipped, (count * item_bytes - skipped) /
		                                              HUGE_PAGE_BYTES * HUGE_PAGE_BYTES);
	return table;
}
