#include "cmd/common/escape.h"
#include "cmd/common/tests/fuzz_text.h"
#include "cmd/common/utf8.h"

/* What is shown is UTF-8 without control characters, and the name can be read back from it. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	DR_AUTO(dr_free) char *text = fuzz_text(data, size);
	DR_AUTO(dr_free) char *shown = NULL;
	size_t bytes;
	FILE *out = open_memstream(&shown, &bytes);
	escape_print(out, text);
	REQUIRE(fclose(out) == 0 && utf8_is_valid(shown));

	const char *next = text;
	for (const char *at = shown; *at; at++) {
		int byte = (unsigned char)*at;
		REQUIRE(byte >= ' ' && byte != 0x7f);
		if (at[0] == '\\' && at[1] == '#' && strspn(at + 2, "0123456789") >= 3) {
			byte = (at[2] - '0') * 64 + (at[3] - '0') * 8 + (at[4] - '0');
			at += 4;
		}
		REQUIRE(byte == (unsigned char)*next++);
	}
	REQUIRE(*next == '\0');
	return 0;
}
