/* The sender's estimate of the link, by which it trades bytes against time. */
#pragma once

#include "base/buf.h"
#include "base/cursor.h"

/* A zeroed one knows nothing. */
struct link_estimator {
	uint64_t most_bytes_per_s; /* by --bwlimit, or 0 */
	uint64_t round_trip_us;
	bool is_timed;     /* that was measured, and held no start-up */
	bool same_machine; /* so the two ends may share their cores */

	uint64_t probe_bytes, probe_trip_us; /* of the longest probe, with its answer */

	uint64_t measured_bytes_per_s;      /* 0 until then */
	uint64_t arrived_bytes, arrival_us; /* the receiver's reports, older ones weighing less */
	uint64_t unreported_bytes;          /* sent since the last of those */
	uint64_t blocked_us;                /* for which our output has had to wait, in all */
	struct link_sample {
		uint64_t start_us, sent_bytes, blocked_us;
		bool has_report;
	} sample;
};

/* Until it is measured, the rate is guessed from the round trip. */
uint64_t link_estimator_rate(const struct link_estimator *link);

void link_estimator_take_trip(struct link_estimator *link, uint64_t trip_us, bool holds_login);
/* For a probe that the receiver was waiting for. `bytes` are its own, its answer's, and all that
 * may have been on their way before it. A long delay sets the rate. */
void link_estimator_take_probe(struct link_estimator *link, uint64_t bytes, uint64_t trip_us);
/* Until the rate is measured, this goes by how much later than others the longest probe was
 * answered. One hiccup can lower it, so it is fit only for choices that cost little if wrong. */
uint64_t link_estimator_probed_rate(const struct link_estimator *link);
/* For a rate that was measured in some other way. */
void link_estimator_set_rate(struct link_estimator *link, uint64_t bytes_per_s);
/* Takes what arrival_meter_put() wrote. */
void link_estimator_take_arrivals(struct link_estimator *link, struct cursor *in);
/* Call it often while sending. `gets_reports` says whether the receiver has an arrival meter. */
void link_estimator_watch(struct link_estimator *link, uint64_t sent_bytes, uint64_t now_us,
                          bool gets_reports);

/* The receiver times the reads that only continue a message. The sender wrote all of that at once,
 * and the receiver does nothing but wait for it, so the time is the link's alone. A zeroed one is
 * ready. */
struct arrival_meter {
	bool is_within_message, was_interrupted;
	uint64_t read_us;
	uint64_t bytes, us; /* not yet reported */
	uint64_t reported_us;
};

/* Call it after each attempt to take a message from what has been read. */
void arrival_meter_note(struct arrival_meter *meter, bool was_whole, bool has_bytes);
/* Call it after each read. Returns whether a report is due. */
bool arrival_meter_add(struct arrival_meter *meter, size_t bytes, uint64_t now_us);
void arrival_meter_put(struct arrival_meter *meter, struct buf *out);
