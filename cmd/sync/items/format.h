/* Prints items in the formats of rsync's --out-format. */
#pragma once

#include <stdio.h>

#include "cmd/common/number.h"
#include "recon/common/options.h"
#include "recon/common/report.h"

#define ITEMISED_FORMAT "%i %n%L"

/* What is done with bytes that are not ASCII. */
enum high_bytes {
	HIGH_BYTES_AS_UTF8,
	HIGH_BYTES_ESCAPED,
	HIGH_BYTES_RAW,
};

struct item_style {
	const char *format; /* for standard output; NULL for none */
	const char *log_path, *log_format;
	bool shows_unchanged;
	unsigned readability; /* of numbers: 0 plain, 1 grouped, 2 in 1000s, 3 in 1024s */
	enum high_bytes high_bytes;

	const struct endpoint_options *asked;
	bool is_outward;  /* files go to another host */
	bool is_absolute; /* names start with a slash, as the sources did */
};

bool format_has(const char *format, char letter);

/* Whether the format shows an item's metadata. */
bool format_needs_meta(const char *format);

/* Prints one line. */
void format_print(FILE *out, const char *format, const struct recon_item *item,
                  const struct item_style *style);
void format_print_name(FILE *out, const char *name, const struct item_style *style);

/* As `rsync --list-only` does. */
void format_print_listed(FILE *out, const struct recon_item *item, const struct item_style *style);

struct number_text format_number(uint64_t value, unsigned readability);
struct number_text format_time(int64_t time_s, char separator);
