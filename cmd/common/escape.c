#include "cmd/common/escape.h"

#include <ctype.h>

#include "cmd/common/utf8.h"

static bool is_harmless(uint32_t character)
{
	bool controls = character < 0x20 || (character >= 0x7f && character < 0xa0);
	bool breaks_or_reorders = (character >= 0x2028 && character <= 0x202e) ||
	                          (character >= 0x2066 && character <= 0x2069);
	return !controls && !breaks_or_reorders;
}

static bool looks_escaped(const char *text)
{
	const unsigned char *at = (const unsigned char *)text;
	return at[0] == '\\' && at[1] == '#' && isdigit(at[2]) && isdigit(at[3]) && isdigit(at[4]);
}

size_t escape_plain_bytes(const char *text)
{
	for (size_t bytes = 0;;) {
		uint32_t character;
		size_t length = utf8_decode(text + bytes, &character);
		if (!length || !is_harmless(character) || looks_escaped(text + bytes))
			return bytes;
		bytes += length;
	}
}

void escape_print(FILE *out, const char *text)
{
	while (*text) {
		size_t bytes = escape_plain_bytes(text);
		(void)fwrite(text, 1, bytes, out);
		text += bytes;
		if (*text)
			(void)fprintf(out, "\\#%03o", (unsigned char)*text++);
	}
}
