#include "cmd/common/number.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

/* Appends the digits at `*text` to `*value`. Returns how many there were, or 0 on overflow. */
static unsigned take_digits(const char **text, uint64_t *value)
{
	unsigned count = 0;
	for (; isdigit((unsigned char)**text); ++*text, count++) {
		if (__builtin_mul_overflow(*value, 10, value) ||
		    __builtin_add_overflow(*value, **text - '0', value))
			return 0;
	}
	return count;
}

bool number_parse(const char *text, uint64_t most, uint64_t *value)
{
	*value = 0;
	return take_digits(&text, value) && *text == '\0' && *value <= most;
}

/* The bytes that a suffix such as "MiB" stands for, or 0. */
static uint64_t suffix_bytes(const char *suffix)
{
	static const char prefixes[] = "kmgtp";
	if (strcasecmp(suffix, "b") == 0)
		return 1;

	const char *prefix = *suffix ? strchr(prefixes, tolower((unsigned char)*suffix++)) : NULL;
	bool decimal = strcasecmp(suffix, "b") == 0;
	if (!prefix || (*suffix && !decimal && strcasecmp(suffix, "ib") != 0))
		return 0;

	uint64_t bytes = 1;
	for (const char *power = prefixes; power <= prefix; power++)
		bytes *= decimal ? 1000 : 1024;
	return bytes;
}

bool number_parse_size(const char *text, uint64_t unit_bytes, uint64_t *bytes)
{
	uint64_t digits = 0;
	unsigned decimals = 0;
	if (*text != '.' && !take_digits(&text, &digits))
		return false;
	if (*text == '.') {
		text++;
		decimals = take_digits(&text, &digits);
		if (!decimals)
			return false;
	}

	text += strspn(text, " ");
	if (*text)
		unit_bytes = suffix_bytes(text);
	if (!unit_bytes || __builtin_mul_overflow(digits, unit_bytes, bytes))
		return false;
	while (decimals--)
		*bytes = *bytes / 10 + (*bytes % 10 != 0);
	return true;
}

struct number_text number_grouped(uint64_t value)
{
	struct number_text number;
	char digits[sizeof(number.text)];
	int left = snprintf(digits, sizeof(digits), "%" PRIu64, value);
	char *out = number.text;
	for (const char *digit = digits; *digit; digit++) {
		*out++ = *digit;
		if (--left && left % 3 == 0)
			*out++ = ',';
	}
	*out = '\0';
	return number;
}

struct number_text number_bytes(uint64_t bytes)
{
	struct number_text number;
	if (bytes < 1000) {
		(void)snprintf(number.text, sizeof(number.text), "%" PRIu64 " B", bytes);
		return number;
	}

	/* From 999.95 on, one decimal would show as 1000.0. */
	const char *prefix = "kMGTPE";
	double scaled = (double)bytes / 1000;
	for (; scaled >= 999.95; prefix++)
		scaled /= 1000;
	(void)snprintf(number.text, sizeof(number.text), "%.1f %cB", scaled, *prefix);
	return number;
}

struct number_text number_duration(uint64_t seconds)
{
	struct number_text number;
	uint64_t hours = seconds / 3600;
	unsigned minutes = seconds / 60 % 60;
	unsigned rest = seconds % 60;
	if (hours)
		(void)snprintf(number.text, sizeof(number.text), "%" PRIu64 ":%02u:%02u", hours,
		               minutes, rest);
	else
		(void)snprintf(number.text, sizeof(number.text), "%u:%02u", minutes, rest);
	return number;
}
