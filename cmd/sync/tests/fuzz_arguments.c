#include "cmd/common/tests/fuzz_text.h"
#include "cmd/sync/two_way_options.h"

enum command {
	PUSH,
	PULL,
	SYNC
};

static void parse(char *const *words, enum command command)
{
	DR_AUTO(sync_options_free) struct sync_options options;
	struct dr_error error = { 0 };
	const dr_status status =
		command == SYNC ? two_way_options_parse(&options, words, &error)
				: sync_options_parse(&options, command == PULL, words, &error);
	if (status == DR_OK)
		REQUIRE(*options.request.local_path && *options.far.path &&
		        !place_is_remote(&options.local));
	else
		REQUIRE(error.status == DR_USAGE && error.cause[0]);
}

/* Each line of the input is a word. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	DR_AUTO(dr_free) char *text = fuzz_text(data, size);
	DR_AUTO(words_free) struct words words = { 0 };
	for (char *rest = text; rest;)
		REQUIRE(words_add(&words, strsep(&rest, "\n")));
	parse(words.list.items, PUSH);
	parse(words.list.items, PULL);
	parse(words.list.items, SYNC);
	return 0;
}
