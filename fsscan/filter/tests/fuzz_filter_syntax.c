/* The input is a path, a --filter rule, what every file of rules holds, and per-folder rules and
 * picks as they travel, with NUL between them. What is accepted must judge the path as its copy
 * does after a trip. */
#include <string.h>

#include "base/tests/fuzz.h"
#include "fsscan/filter/merge.h"
#include "fsscan/filter/picks.h"

static dr_status read_file(void *context, const char *path, struct buf *text, bool *found,
                           struct dr_error *error)
{
	(void)path, (void)error;
	buf_put(text, context, strlen(context));
	*found = true;
	return buf_status(text);
}

static const char *next_part(struct cursor *in)
{
	size_t bytes = cursor_left(in) ? strlen((const char *)in->next) + 1 : 0;
	return bytes ? (const char *)cursor_take(in, bytes) : "";
}

static void check_trip(const struct filter *filter, const char *path)
{
	DR_AUTO(buf_free) struct buf wire = { 0 };
	filter_put_rules(filter, &wire);
	filter_put_folder_files(filter, &wire);
	DR_AUTO(filter_free) struct filter *copy = filter_new();
	struct cursor in = cursor_over(wire.data, wire.size);
	REQUIRE(filter_get_rules(copy, &in) == DR_OK && filter_set_base(copy, "/base") == DR_OK);
	REQUIRE(filter_get_folder_files(copy, &in) == DR_OK && cursor_finish(&in) == DR_OK);
	REQUIRE(filter_admits(copy, path, false) == filter_admits(filter, path, false));
	REQUIRE(filter_admits(copy, path, true) == filter_admits(filter, path, true));
	REQUIRE(filter_admits_xattr(copy, path) == filter_admits_xattr(filter, path));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	DR_AUTO(buf_free) struct buf input = { 0 };
	buf_put(&input, data, size);
	buf_put_byte(&input, '\0');
	struct cursor in = cursor_over(input.data, input.size);
	const char *path = next_part(&in);
	const char *rule = next_part(&in);
	struct rule_files files = { (char *)next_part(&in), read_file, .user_ignores = "*.mine" };

	struct dr_error error = { 0 };
	DR_AUTO(filter_free) struct filter *filter = filter_new();
	if (filter_add_filter(filter, rule, &files, &error) != DR_OK ||
	    filter_set_base(filter, "/base") != DR_OK ||
	    filter_enter_folder(filter, FILTER_SENDER, "", false, &files, &error) != DR_OK ||
	    filter_enter_folder(filter, FILTER_SENDER, "d", false, &files, &error) != DR_OK)
		return 0;
	check_trip(filter, path);

	DR_AUTO(filter_free) struct filter *far = filter_copy_rules(filter);
	if (filter_get_folder_files(far, &in) == DR_OK && filter_get_picks(far, &in) == DR_OK) {
		(void)filter_admits(far, path, false);
		(void)filter_protection(far, path, true, false);
	}
	return 0;
}
