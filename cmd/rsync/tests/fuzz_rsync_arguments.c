#include "cmd/common/tests/fuzz_text.h"
#include "cmd/rsync/options.h"

static void print_item(const struct item_style *style)
{
	DR_AUTO(dr_free) char *line = NULL;
	size_t length;
	FILE *out = open_memstream(&line, &length);
	struct recon_item item = {
		.kind = ENTRY_SYMLINK, .size = 1234, .path = "a", .target = "b"
	};
	format_print(out, style->format, &item, style);
	REQUIRE(fclose(out) == 0 && length && line[length - 1] == '\n');
}

/* Each line of the input is a word. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	DR_AUTO(dr_free) char *text = fuzz_text(data, size);
	DR_AUTO(words_free) struct words words = { 0 };
	for (char *rest = text; rest;)
		REQUIRE(words_add(&words, strsep(&rest, "\n")));

	DR_AUTO(rsync_options_free) struct rsync_options options;
	struct dr_error error = { 0 };
	dr_status status = rsync_options_parse(&options, words.list.items, &error);
	if (options.foreign.size)
		return 0;
	if (status == DR_OK)
		REQUIRE(*options.shared.request.local_path && *options.shared.far.path &&
		        !place_is_remote(&options.shared.local));
	else
		REQUIRE(error.status == DR_USAGE && error.cause[0]);
	if (options.shared.style.format)
		print_item(&options.shared.style);
	return 0;
}
