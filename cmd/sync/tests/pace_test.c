#include "base/tests/unit.h"
#include "cmd/sync/link/pace.h"

/* How many microseconds a sender that never idles takes for `bytes`. */
static uint64_t time_sending(struct pace *pace, size_t bytes, uint64_t start_us)
{
	uint64_t now_us = start_us;
	while (bytes) {
		size_t portion = pace_portion(pace, bytes);
		pace_spend(pace, portion, now_us);
		bytes -= portion;
		now_us = pace->free_at_us > now_us ? pace->free_at_us : now_us;
	}
	return now_us - start_us;
}

TEST(the_average_rate_is_held)
{
	for (uint64_t rate = 1; rate < 1000000000; rate *= 7)
		assert_in_range(
			time_sending(&(struct pace){ .bytes_per_s = rate }, rate * 10, 1000000),
			9900000, 10000000);
}

TEST(idle_time_buys_no_long_burst)
{
	struct pace pace = { .bytes_per_s = 1000 };
	time_sending(&pace, 1000, 0);
	assert_in_range(time_sending(&pace, 1000, 3600000000), 900000, 1000000);
}

TEST(a_zeroed_pace_sets_no_limit)
{
	assert_int_equal(time_sending(&(struct pace){ 0 }, 1 << 30, 5), 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_average_rate_is_held),
		cmocka_unit_test(idle_time_buys_no_long_burst),
		cmocka_unit_test(a_zeroed_pace_sets_no_limit),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
