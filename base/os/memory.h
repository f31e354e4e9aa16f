/* Quicker ways with memory than POSIX has. The results are the same everywhere. */
#pragma once

#include <stddef.h>

/* The first place of `wanted` in `data`, or NULL. */
const void *os_find_bytes(const void *data, size_t bytes, const void *wanted, size_t wanted_bytes);

/* The last place of `wanted` in the first `length` bytes of `text`, or NULL. */
const char *os_find_last(const char *text, size_t length, char wanted);

/* Asks for huge pages behind a range that is aligned to them. */
void os_prefer_huge_pages(void *start, size_t bytes);

/* Has the allocator give large arrays back to the system when they are freed. */
void os_tune_allocator(void);
