/* The input is the value of --chmod, and of --usermap. */
#include <string.h>

#include "base/status.h"
#include "base/tests/fuzz.h"
#include "fsscan/tree/accounts.h"
#include "fsscan/tree/chmod.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	DR_AUTO(dr_free) char *text = strndup(size ? (const char *)data : "", size);
	uint32_t file_mode = 0644;
	uint32_t folder_mode = 02750;
	REQUIRE(chmod_apply(text, false, 022, &file_mode) ==
	        chmod_apply(text, true, 077, &folder_mode));
	REQUIRE(file_mode <= 07777 && folder_mode <= 07777);

	const char *rest = text;
	for (struct id_rule rule; id_rule_next(&rest, &rule);) {
		REQUIRE(*rule.to);
		(void)id_rule_matches(&rule, 1000, "staff");
	}
	REQUIRE(!id_rules_are_valid(text) || !*rest);
	return 0;
}
