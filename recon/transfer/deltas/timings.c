#include "recon/transfer/deltas/timings.h"

#include <sys/param.h>

/* Microseconds for each byte at both ends together, as measured on releases of source code and of
 * programs, on databases and on disk images. */
static const struct pace {
	double indexed_us, most_indexed_bytes; /* of the old text */
	double read_us, edited_us, fresh_us;
} paces[CODER_NONE] = {
	[CODER_STRONG] = { 0.02, 2e6, 0.003, 1.2, 0.9 },
	[CODER_LIGHT] = { 0.012, 8e6, 0.004, 0.06, 0.45 },
};

#define WEIGHING_US_A_BYTE 0.003 /* to measure the novelty, and to prove the references */

/* What rsync does more: round trips, work for each byte of the files, and literals for each that is
 * near an edit. */
#define RSYNC_MORE_TRIPS 3
#define RSYNC_US_A_BYTE 0.004
#define RSYNC_EDIT_FACTOR 3.5

/* A delta may take this much longer, which nobody notices; or with a basis that the user has named,
 * the second. */
#define GRACE_US 15e3
#define NAMED_GRACE_US 250e3
/* Before anything is known of the files, so much of them is taken to be missing. */
#define MISSING_SHARE 0.08

static double weighing_us(const struct workload *workload)
{
	return WEIGHING_US_A_BYTE * (workload->old_bytes + workload->new_bytes);
}

static double coding_us(const struct workload *workload, enum coder coder)
{
	const struct pace *pace = &paces[coder];
	return weighing_us(workload) +
	       pace->indexed_us * MIN(workload->old_bytes, pace->most_indexed_bytes) +
	       pace->read_us * (workload->old_bytes + workload->new_bytes) +
	       pace->edited_us * workload->edited_bytes + pace->fresh_us * workload->fresh_bytes;
}

/* The time that the link and rsync would take, less the link's time for what a delta sends too. */
static double allowed_us(const struct workload *workload, struct link_terms link)
{
	double spared_bytes = MIN(workload->edited_bytes * RSYNC_EDIT_FACTOR,
	                          workload->new_bytes - workload->fresh_bytes) *
	                              workload->ratio +
	                      workload->signature_bytes;
	return (workload->is_named ? NAMED_GRACE_US : GRACE_US) +
	       workload->new_bytes * RSYNC_US_A_BYTE +
	       workload->spares_probes * RSYNC_MORE_TRIPS * link.round_trip_us +
	       spared_bytes * 1e6 / link.bytes_per_s;
}

enum coder workload_choose_coder(const struct workload *workload, struct link_terms link,
                                 double spent_us)
{
	/* Fresh text is coded while the link carries what went before. */
	double most_us = allowed_us(workload, link) +
	                 workload->fresh_bytes * workload->ratio * 1e6 / link.bytes_per_s / 2;
	double strong_us = coding_us(workload, CODER_STRONG);
	double light_us = coding_us(workload, CODER_LIGHT) + spent_us;
	enum coder quickest =
		workload->has_light_coder && light_us < strong_us ? CODER_LIGHT : CODER_STRONG;
	if (strong_us <= most_us)
		return CODER_STRONG;
	/* What has been spent is lost to the descent too. */
	double left_us =
		(quickest == CODER_LIGHT ? light_us : strong_us) - spent_us - weighing_us(workload);
	return workload->is_named || left_us <= most_us ? quickest : CODER_NONE;
}

bool workload_may_pay(const struct workload *workload, struct link_terms link)
{
	return workload->is_named ||
	       coding_us(workload, CODER_STRONG) <=
	               allowed_us(workload, link) +
	                       workload->new_bytes * MISSING_SHARE * 1e6 / link.bytes_per_s;
}
