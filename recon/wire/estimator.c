#include "recon/wire/estimator.h"

#include <sys/param.h>

enum {
	US_PER_S = 1000000,
	/* The first sample may include logging in, so take no more than a typical far link's. */
	MOST_FIRST_TRIP_US = 50000,
	/* Until the rate is measured, take it that the link holds this much in flight. */
	WINDOW_BYTES = 128 << 10,
	LEAST_GUESSED_BYTES_PER_S = 1 << 20,

	JITTER_US = 8000,       /* for which a busy machine may hold up either end, or ssh */
	PROBE_JITTER_US = 4000, /* the same, where a wrong rate costs little */
	TELLING_DELAY_US = 3 * JITTER_US,
	SAMPLE_US = 100000,
	HEADROOM = 4,
	BUFFERED_BYTES = 3 << 20, /* that ssh and the kernel take at once, however slow the link */

	LEAST_REPORTED_BYTES = 24 << 10, /* over a packet of ssh, which arrives in one piece */
	REPORT_GAP_US = 20000,
};

/* Keeps products within 64 bits, whatever a peer reports. */
#define MOST_COUNT (UINT64_C(1) << 36)

uint64_t link_estimator_rate(const struct link_estimator *link)
{
	uint64_t rate = link->measured_bytes_per_s;
	if (!rate)
		rate = MAX((uint64_t)WINDOW_BYTES * US_PER_S / (link->round_trip_us + 1),
		           (uint64_t)LEAST_GUESSED_BYTES_PER_S);
	return link->most_bytes_per_s ? MIN(rate, link->most_bytes_per_s) : rate;
}

void link_estimator_take_trip(struct link_estimator *link, uint64_t trip_us, bool holds_login)
{
	if (holds_login)
		trip_us = MIN(trip_us, (uint64_t)MOST_FIRST_TRIP_US);
	link->round_trip_us = link->is_timed ? MIN(link->round_trip_us, trip_us) : trip_us;
	link->is_timed |= !holds_login;
}

/* A time may be off either way, so it only bounds the rate. A short one bounds it little. */
static uint64_t bounded_rate(uint64_t rate, uint64_t bytes, uint64_t us, uint64_t jitter_us)
{
	uint64_t least = bytes * US_PER_S / (us + jitter_us);
	uint64_t most = us > jitter_us ? bytes * US_PER_S / (us - jitter_us) : MOST_COUNT;
	return MIN(MAX(rate, least), most);
}

void link_estimator_take_probe(struct link_estimator *link, uint64_t bytes, uint64_t trip_us)
{
	if (bytes < link->probe_bytes)
		return;
	link->probe_bytes = bytes;
	link->probe_trip_us = trip_us;
	if (!link->measured_bytes_per_s && trip_us >= link->round_trip_us + TELLING_DELAY_US)
		link_estimator_set_rate(link,
		                        bounded_rate(link_estimator_rate(link), bytes,
		                                     trip_us - link->round_trip_us, JITTER_US));
}

uint64_t link_estimator_probed_rate(const struct link_estimator *link)
{
	uint64_t rate = link_estimator_rate(link);
	if (link->measured_bytes_per_s)
		return rate;
	uint64_t delay_us = link->probe_trip_us - MIN(link->probe_trip_us, link->round_trip_us);
	rate = bounded_rate(rate, link->probe_bytes, delay_us, PROBE_JITTER_US);
	return MAX(link->most_bytes_per_s ? MIN(rate, link->most_bytes_per_s) : rate, UINT64_C(1));
}

void link_estimator_set_rate(struct link_estimator *link, uint64_t bytes_per_s)
{
	link->measured_bytes_per_s = MIN(MAX(bytes_per_s, UINT64_C(1)), MOST_COUNT);
}

void link_estimator_take_arrivals(struct link_estimator *link, struct cursor *in)
{
	link->arrived_bytes += cursor_bounded(in, MOST_COUNT) - link->arrived_bytes / 4;
	link->arrival_us += cursor_bounded(in, MOST_COUNT) - link->arrival_us / 4;
	link->sample.has_report = true;
	link_estimator_set_rate(link, bounded_rate(link_estimator_rate(link), link->arrived_bytes,
	                                           link->arrival_us, JITTER_US));
}

/* Without reports there are only our own writes to go by. If they seldom wait, the link could take
 * more. If they do, the link is full; or the receiver is slow, which is the cause if it has a meter
 * and never had to wait for the rest of a message. */
void link_estimator_watch(struct link_estimator *link, uint64_t sent_bytes, uint64_t now_us,
                          bool gets_reports)
{
	const struct link_sample *sample = &link->sample;
	uint64_t elapsed_us = now_us - sample->start_us;
	if (elapsed_us < SAMPLE_US)
		return;
	uint64_t bytes = MIN(sent_bytes - sample->sent_bytes, MOST_COUNT);
	uint64_t rate = bytes * US_PER_S / elapsed_us;
	link->unreported_bytes = sample->has_report ? 0 : link->unreported_bytes + bytes;
	bool is_full = link->blocked_us - sample->blocked_us > elapsed_us / 2;
	if (sample->start_us && is_full && !gets_reports)
		link_estimator_set_rate(link, rate);
	else if (sample->start_us && (!gets_reports || link->unreported_bytes > BUFFERED_BYTES) &&
	         HEADROOM * rate > link_estimator_rate(link))
		link_estimator_set_rate(link, HEADROOM * rate);
	link->sample = (struct link_sample){ now_us, sent_bytes, link->blocked_us, false };
}

void arrival_meter_note(struct arrival_meter *meter, bool was_whole, bool has_bytes)
{
	meter->was_interrupted |= was_whole;
	meter->is_within_message = !was_whole && has_bytes;
}

bool arrival_meter_add(struct arrival_meter *meter, size_t bytes, uint64_t now_us)
{
	if (meter->is_within_message && !meter->was_interrupted) {
		meter->bytes += bytes;
		meter->us += now_us - meter->read_us;
	}
	meter->read_us = now_us;
	meter->was_interrupted = false;
	return meter->bytes >= LEAST_REPORTED_BYTES && now_us - meter->reported_us >= REPORT_GAP_US;
}

void arrival_meter_put(struct arrival_meter *meter, struct buf *out)
{
	buf_put_varint(out, MIN(meter->bytes, MOST_COUNT));
	buf_put_varint(out, MIN(meter->us, MOST_COUNT));
	meter->bytes = meter->us = 0;
	meter->reported_us = meter->read_us;
}
