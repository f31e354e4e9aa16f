/* The input is a path, an ignore file, and a filter as it travels. A filter that is accepted must
 * judge the path as its copy does after another trip. */
#include "base/tests/fuzz.h"
#include "fsscan/filter.h"

static bool get_filter(struct filter *filter, struct cursor *in)
{
	return filter_get_rules(filter, in) == DR_OK && filter_get_ignores(filter, in) == DR_OK;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct cursor in = cursor_over(data, size);
	size_t length;
	const char *text = cursor_text(&in, SIZE_MAX, &length);
	DR_AUTO(buf_free) struct buf path_bytes = { 0 };
	const char *path = buf_set_string(&path_bytes, text, length);
	struct cursor ignores = cursor_sized(&in);

	DR_AUTO(filter_free) struct filter *filter = filter_new();
	if (!get_filter(filter, &in) ||
	    (ignores.left &&
	     filter_add_ignore_file(filter, "", ignores.next, ignores.left) != DR_OK))
		return 0;

	DR_AUTO(buf_free) struct buf wire = { 0 };
	filter_put_rules(filter, &wire);
	filter_put_ignores(filter, &wire);
	DR_AUTO(filter_free) struct filter *copy = filter_new();
	in = cursor_over(wire.data, wire.size);
	REQUIRE(get_filter(copy, &in) && cursor_finish(&in) == DR_OK);
	REQUIRE(filter_admits(copy, path, false) == filter_admits(filter, path, false));
	REQUIRE(filter_admits(copy, path, true) == filter_admits(filter, path, true));
	return 0;
}
