/* A line of git's listing gives an entry that stays inside its tree, or an error. */
#include <string.h>

#include "base/tests/fuzz.h"
#include "fsscan/git/git.h"
#include "fsscan/git/listing.h"
#include "fsscan/tree/path.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	DR_AUTO(dr_free) char *line = strndup(size ? (const char *)data : "", size);
	struct entry entry = { 0 };
	struct dr_error error = { 0 };
	const char *id;
	if (line && listing_parse(line, &entry, &id, &error) == DR_OK)
		REQUIRE(*entry.path && path_is_valid(entry.path) && git_is_id(id, strlen(id)));
	return 0;
}
