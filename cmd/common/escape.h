/* Shows any bytes without letting them act on a terminal or break a line. */
#pragma once

#include <stdio.h>

/* Writes control characters, characters that reorder text and bytes that are not UTF-8 as rsync
 * does: "\#" and three octal digits for each byte. Different texts never look the same. */
void escape_print(FILE *out, const char *text);

/* How many bytes at the start of `text` can be shown as they are. */
size_t escape_plain_bytes(const char *text);
