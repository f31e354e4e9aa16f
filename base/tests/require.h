/* An assertion for fuzz targets and test helpers, which run without cmocka. NDEBUG leaves it on. */
#pragma once

#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

#define REQUIRE(condition) require_at(condition, #condition, __FILE__, __LINE__)

static inline void require_at(bool holds, const char *condition, const char *file, int line)
{
	if (holds)
		return;
	(void)fprintf(stderr, "%s:%d: not true: %s\n", file, line, condition);
	abort();
}
