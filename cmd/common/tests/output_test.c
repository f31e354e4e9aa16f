#include "base/tests/unit.h"
#include "cmd/common/escape.h"
#include "cmd/common/progress.h"

static void check_escape(const char *text, const char *expected)
{
	DR_AUTO(dr_free) char *shown = NULL;
	size_t bytes;
	FILE *out = open_memstream(&shown, &bytes);
	escape_print(out, text);
	assert_int_equal(fclose(out), 0);
	assert_string_equal(shown, expected);
}

TEST(ordinary_text_is_shown_as_it_is)
{
	check_escape("a b\\n '\xc3\xa9' \xf0\x9f\x98\x80", "a b\\n '\xc3\xa9' \xf0\x9f\x98\x80");
}

TEST(what_could_act_on_a_terminal_is_escaped)
{
	check_escape("\n\033[2J\177", "\\#012\\#033[2J\\#177");
	check_escape("\xc2\x9b", "\\#302\\#233");
	check_escape("\xe2\x80\xa8", "\\#342\\#200\\#250");
	check_escape("\xff\xc0\xaf\xed\xa0\x80", "\\#377\\#300\\#257\\#355\\#240\\#200");
}

TEST(a_name_cannot_pass_for_an_escape)
{
	check_escape("\\#012", "\\#134#012");
}

TEST(progress_gives_rate_and_time_left_at_intervals)
{
	struct progress progress = { .interval_us = 1000000 };
	struct recon_progress now = { RECON_TRANSFERRING, 0, 1200, 0, 130000000 };
	assert_string_equal(progress_update(&progress, &now, 5000000),
	                    "transferring  0/1,200 files  0 B/130.0 MB");
	assert_null(progress_update(&progress, &now, 5999999));
	now.files_done = 30;
	now.bytes_done = 4000000;
	assert_string_equal(progress_update(&progress, &now, 7000000),
	                    "transferring  30/1,200 files  4.0 MB/130.0 MB  2.0 MB/s  1:03 left");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(ordinary_text_is_shown_as_it_is),
		cmocka_unit_test(what_could_act_on_a_terminal_is_escaped),
		cmocka_unit_test(a_name_cannot_pass_for_an_escape),
		cmocka_unit_test(progress_gives_rate_and_time_left_at_intervals),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
