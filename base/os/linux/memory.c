#include "base/os/memory.h"

#include <malloc.h>
#include <string.h>
#include <sys/mman.h>

const void *os_find_bytes(const void *data, size_t bytes, const void *wanted, size_t wanted_bytes)
{
	return memmem(data, bytes, wanted, wanted_bytes);
}

const char *os_find_last(const char *text, size_t length, char wanted)
{
	return memrchr(text, wanted, length);
}

void os_prefer_huge_pages(void *start, size_t bytes)
{
	(void)madvise(start, bytes, MADV_HUGEPAGE);
}

/* Left alone, glibc comes to keep arrays of up to 32 MiB in its heap, where each one that grows
 * leaves a hole behind, and a heap for each thread. */
void os_tune_allocator(void)
{
#ifdef M_MMAP_THRESHOLD
	mallopt(M_MMAP_THRESHOLD, 1 << 20);
	mallopt(M_TRIM_THRESHOLD, 4 << 20);
	mallopt(M_ARENA_MAX, 1);
#endif
}
