#include "base/tests/unit.h"
#include "recon/wire/estimator.h"

enum {
	PACKET_BYTES = 16 << 10,
	MB = 1000000,
};

static struct link_estimator link_with_trip(uint64_t trip_us)
{
	struct link_estimator link = { 0 };
	link_estimator_take_trip(&link, trip_us, false);
	return link;
}

/* Messages of 8 packets arrive at this rate, and the receiver works for `pause_us` after each. */
static void carry(struct link_estimator *link, uint64_t bytes, uint64_t bytes_per_s,
                  uint64_t pause_us)
{
	struct arrival_meter meter = { 0 };
	uint64_t now_us = 1000000;
	for (uint64_t packet = 1; packet <= bytes / PACKET_BYTES; packet++) {
		now_us += (uint64_t)PACKET_BYTES * MB / bytes_per_s;
		if (arrival_meter_add(&meter, PACKET_BYTES, now_us)) {
			DR_AUTO(buf_free) struct buf report = { 0 };
			arrival_meter_put(&meter, &report);
			struct cursor in = cursor_over(report.data, report.size);
			link_estimator_take_arrivals(link, &in);
			assert_int_equal(cursor_finish(&in), DR_OK);
		}
		bool is_whole = packet % 8 == 0;
		arrival_meter_note(&meter, is_whole, !is_whole);
		now_us += is_whole ? pause_us : 0;
	}
}

TEST(the_rate_comes_close_to_what_the_link_carries_whatever_was_guessed)
{
	for (uint64_t trip_us = 100; trip_us <= 1000000; trip_us *= 10) {
		for (uint64_t rate = MB / 10; rate <= UINT64_C(100) * MB; rate *= 10) {
			struct link_estimator link = link_with_trip(trip_us);
			carry(&link, 2 * rate + MB, rate, 0);
			assert_in_range(link_estimator_rate(&link), rate * 8 / 10, rate * 13 / 10);
		}
	}
}

TEST(a_slow_receiver_does_not_pass_for_a_slow_link)
{
	struct link_estimator link = link_with_trip(100000);
	carry(&link, UINT64_C(20) * MB, UINT64_C(10) * MB, 1000000);
	assert_in_range(link_estimator_rate(&link), 7 * MB, 13 * MB);
}

TEST(one_short_hold_up_does_not_make_a_fast_link_slow)
{
	struct link_estimator link = link_with_trip(1000);
	uint64_t guess = link_estimator_rate(&link);
	carry(&link, UINT64_C(3) * PACKET_BYTES, UINT64_C(7) * MB, 0);
	assert_true(link.arrived_bytes > 0);
	assert_int_equal(link_estimator_rate(&link), guess);
}

TEST(writes_that_never_wait_raise_the_rate_only_past_what_buffers_take)
{
	struct link_estimator link = link_with_trip(100000);
	uint64_t guess = link_estimator_rate(&link);
	for (uint64_t tick = 1; tick <= 10; tick++) {
		link_estimator_watch(&link, (tick - 1) * MB, tick * 100000, true);
		if (tick <= 3)
			assert_int_equal(link_estimator_rate(&link), guess);
	}
	assert_true(link_estimator_rate(&link) > UINT64_C(10) * MB);
}

TEST(a_limit_holds_from_the_start)
{
	struct link_estimator link = link_with_trip(100);
	link.most_bytes_per_s = 5000;
	assert_int_equal(link_estimator_rate(&link), 5000);
}

TEST(a_login_is_not_taken_for_the_round_trip)
{
	struct link_estimator link = { 0 };
	link_estimator_take_trip(&link, 3000000, true);
	assert_in_range(link.round_trip_us, 1, 100000);
	link_estimator_take_trip(&link, 600000, false);
	link_estimator_take_trip(&link, 700000, false);
	assert_int_equal(link.round_trip_us, 600000);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(
			the_rate_comes_close_to_what_the_link_carries_whatever_was_guessed),
		cmocka_unit_test(a_slow_receiver_does_not_pass_for_a_slow_link),
		cmocka_unit_test(one_short_hold_up_does_not_make_a_fast_link_slow),
		cmocka_unit_test(writes_that_never_wait_raise_the_rate_only_past_what_buffers_take),
		cmocka_unit_test(a_limit_holds_from_the_start),
		cmocka_unit_test(a_login_is_not_taken_for_the_round_trip),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
