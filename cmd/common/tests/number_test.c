#include "base/tests/unit.h"
#include "cmd/common/number.h"

TEST(sizes_are_read_as_rsync_reads_them)
{
	static const struct {
		const char *text;
		uint64_t bytes;
	} sizes[] = {
		{ "10M", 10 << 20 },   { "10m", 10 << 20 },  { "10MiB", 10 << 20 },
		{ "10mib", 10 << 20 }, { "10MB", 10000000 }, { "10 MB", 10000000 },
		{ "1.5m", 3 << 19 },   { ".5k", 512 },       { "10", 10240 },
		{ "10B", 10 },         { "0", 0 },           { "0.0001k", 1 },
		{ "2G", 2ULL << 30 },
	};
	for (size_t i = 0; i < COUNT_OF(sizes); i++) {
		uint64_t bytes;
		assert_true(number_parse_size(sizes[i].text, 1024, &bytes));
		assert_int_equal(bytes, sizes[i].bytes);
	}
}

TEST(doubtful_sizes_are_refused)
{
	static const char *const texts[] = { "",      "M",     "-1",   "1,5M",
		                             "1.",    ".",     "1e3",  "10Mbit",
		                             "10x",   "1.2.3", "0x10", "99999999999999999999",
		                             "20000P" };
	uint64_t bytes;
	for (size_t i = 0; i < COUNT_OF(texts); i++)
		assert_false(number_parse_size(texts[i], 1024, &bytes));
}

TEST(whole_numbers_keep_to_their_range)
{
	uint64_t value;
	assert_true(number_parse("18446744073709551615", UINT64_MAX, &value));
	assert_int_equal(value, UINT64_MAX);
	assert_false(number_parse("18446744073709551616", UINT64_MAX, &value));
	assert_false(number_parse("11", 10, &value));
	assert_false(number_parse("1k", 10000, &value));
	assert_false(number_parse("", 10, &value));
}

TEST(numbers_are_printed_readably)
{
	assert_string_equal(number_grouped(999).text, "999");
	assert_string_equal(number_grouped(UINT64_MAX).text, "18,446,744,073,709,551,615");
	assert_string_equal(number_bytes(999).text, "999 B");
	assert_string_equal(number_bytes(999960).text, "1.0 MB");
	assert_string_equal(number_bytes(UINT64_MAX).text, "18.4 EB");
	assert_string_equal(number_duration(125).text, "2:05");
	assert_string_equal(number_duration(3725).text, "1:02:05");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(sizes_are_read_as_rsync_reads_them),
		cmocka_unit_test(doubtful_sizes_are_refused),
		cmocka_unit_test(whole_numbers_keep_to_their_range),
		cmocka_unit_test(numbers_are_printed_readably),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
