#include "base/os/memory.h"

#include <string.h>

const void *os_find_bytes(const void *data, size_t bytes, const void *wanted, size_t wanted_bytes)
{
	if (!wanted_bytes || wanted_bytes > bytes)
		return wanted_bytes ? NULL : data;
	const char *end = (const char *)data + (bytes - wanted_bytes) + 1;
	int first = *(const unsigned char *)wanted;
	for (const char *at = data; (at = memchr(at, first, (size_t)(end - at))); at++)
		if (memcmp(at, wanted, wanted_bytes) == 0)
			return at;
	return NULL;
}

const char *os_find_last(const char *text, size_t length, char wanted)
{
	while (length--)
		if (text[length] == wanted)
			return text + length;
	return NULL;
}

void os_prefer_huge_pages(void *start, size_t bytes)
{
}

void os_tune_allocator(void)
{
}
