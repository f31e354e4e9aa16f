#include <string.h>

#include "base/tests/fuzz.h"
#include "cmd/common/list_file.h"

static void read_list(const uint8_t *data, size_t size, bool nul_ended)
{
	DR_AUTO(list_file_free) struct list_file list = { .name = "list", .nul_ended = nul_ended };
	struct dr_error error = { 0 };
	if (list_file_decode(&list, data, size, &error) != DR_OK) {
		REQUIRE(error.status == DR_USAGE);
		return;
	}

	bool was_utf16 = size >= 2 && data[0] >= 0xfe && (data[0] ^ data[1]) == 1;
	for (const char *entry; (entry = list_file_next(&list));) {
		REQUIRE(*entry && (nul_ended || !strpbrk(entry, "\r\n")));
		const char *doubt = list_file_doubt(entry);
		REQUIRE(!was_utf16 || !doubt || !strstr(doubt, "UTF-8"));
	}
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	read_list(data, size, false);
	read_list(data, size, true);
	return 0;
}
