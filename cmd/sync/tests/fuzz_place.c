#include "cmd/common/tests/fuzz_text.h"
#include "cmd/sync/link/place.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	DR_AUTO(dr_free) char *text = fuzz_text(data, size);
	struct place place;
	struct dr_error error = { 0 };
	if (place_parse(text, &place, &error) != DR_OK) {
		REQUIRE(error.status == DR_USAGE);
		return 0;
	}
	REQUIRE(place.user[0] != '-' && place.host[0] != '-' && place.path[0]);
	REQUIRE(strlen(place.user) < sizeof(place.user) && strlen(place.host) < sizeof(place.host));
	REQUIRE(place_is_remote(&place) ? place.path[-1] == ':' : place.path == text);
	return 0;
}
