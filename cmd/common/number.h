/* Numbers as people type them and like to read them. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* Decimal digits and nothing else, up to `most`. */
bool number_parse(const char *text, uint64_t most, uint64_t *value);

/* A size as rsync spells it: 10M, 10m and 10MiB count in 1024s, 10MB in 1000s, 10B in bytes, and a
 * bare 10 in units of `unit_bytes`. A fraction, as in 1.5m, is rounded up to a whole byte. */
bool number_parse_size(const char *text, uint64_t unit_bytes, uint64_t *bytes);

/* Returned by value, so that `number_grouped(n).text` can be an argument to printf(). */
struct number_text {
	char text[32];
};

struct number_text number_grouped(uint64_t value);    /* 1,234,567 */
struct number_text number_bytes(uint64_t bytes);      /* 1.2 MB */
struct number_text number_duration(uint64_t seconds); /* 2:05 or 1:02:05 */
