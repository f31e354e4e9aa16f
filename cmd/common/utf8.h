/* Just enough Unicode to tell text from other bytes, and to read lists saved as UTF-16. */
#pragma once

#include "base/buf.h"

/* The length of the well-formed character that starts the string, or 0 if none does. */
size_t utf8_decode(const char *text, uint32_t *character);

bool utf8_is_valid(const char *text);

/* Appends the UTF-8 form of UTF-16 data. False if the data is not well formed. */
bool utf8_from_utf16(struct buf *out, const void *data, size_t bytes, bool big_endian);
