#include "cmd/common/number.h"
#include "cmd/common/tests/fuzz_text.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	DR_AUTO(dr_free) char *text = fuzz_text(data, size);
	uint64_t whole, bytes;
	bool is_size = number_parse_size(text, 1, &bytes);
	if (number_parse(text, UINT64_MAX, &whole))
		REQUIRE(whole == strtoull(text, NULL, 10) && is_size && bytes == whole);
	if (is_size)
		REQUIRE((bytes != 0) == (strpbrk(text, "123456789") != NULL));
	return 0;
}
