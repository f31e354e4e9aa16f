/* For fuzz targets whose input is a string. */
#pragma once

#include <string.h>

#include "base/status.h"
#include "base/tests/fuzz.h"

/* The input up to its first NUL, in memory of just that size, which the caller frees. */
static inline char *fuzz_text(const uint8_t *data, size_t size)
{
	char *text = strndup(size ? (const char *)data : "", size);
	REQUIRE(text);
	return text;
}
