#include <string.h>

#include "base/tests/unit.h"
#include "cmd/common/list_file.h"

#define BYTES(literal) literal, sizeof(literal) - 1

/* `expected` has "line:entry|" for each entry. NULL means that the list is refused. */
static void check(const char *data, size_t bytes, bool nul_ended, const char *expected)
{
	DR_AUTO(list_file_free) struct list_file list = { .name = "list", .nul_ended = nul_ended };
	struct dr_error error = { 0 };
	assert_int_equal(list_file_decode(&list, data, bytes, &error), expected ? DR_OK : DR_USAGE);
	if (!expected)
		return;

	DR_AUTO(buf_free) struct buf found = { 0 };
	for (const char *entry; (entry = list_file_next(&list));) {
		buf_put(&found, (char[]){ (char)('0' + list.line), ':' }, 2);
		buf_put(&found, entry, strlen(entry));
		buf_put_byte(&found, '|');
	}
	buf_put_byte(&found, '\0');
	assert_string_equal(found.data, expected);
}

TEST(every_line_ending_works_and_the_last_may_be_missing)
{
	check(BYTES("x\ny\r\nz\rw"), false, "1:x|2:y|3:z|4:w|");
	check(BYTES(""), false, "");
}

TEST(blank_lines_and_comments_are_passed_over)
{
	check(BYTES("\n# x\n \t\n;y\nz # w\n"), false, "5:z # w|");
}

TEST(byte_order_marks_are_dropped)
{
	check(BYTES("\xef\xbb\xbf#x\ny\n\xef\xbb\xbfz"), false, "2:y|3:z|");
}

TEST(utf16_becomes_utf8)
{
	check(BYTES("\xff\xfe\xe9\0\r\0\n\0\x3d\xd8\0\xde"), false,
	      "1:\xc3\xa9|2:\xf0\x9f\x98\x80|");
	check(BYTES("\xfe\xff\x20\xac\0\n\0x"), false, "1:\xe2\x82\xac|2:x|");
}

TEST(what_cannot_be_decoded_is_refused)
{
	check(BYTES("\xff\xfex\0y"), false, NULL);
	check(BYTES("\xff\xfe\x3d\xd8x\0"), false, NULL);
	check(BYTES("x\0y\0"), false, NULL);
}

TEST(entries_that_end_with_nul_are_exact)
{
	check(BYTES("#x\0\0y\r\n\0 "), true, "1:#x|3:y\r\n|4: |");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_line_ending_works_and_the_last_may_be_missing),
		cmocka_unit_test(blank_lines_and_comments_are_passed_over),
		cmocka_unit_test(byte_order_marks_are_dropped),
		cmocka_unit_test(utf16_becomes_utf8),
		cmocka_unit_test(what_cannot_be_decoded_is_refused),
		cmocka_unit_test(entries_that_end_with_nul_are_exact),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
