/* How long each way of sending a delta's files is expected to take. */
#pragma once

#include "recon/transfer/deltas/deltas.h"

/* In bytes. */
struct workload {
	double old_bytes, new_bytes;
	double edited_bytes;    /* of the new ones: within 32 bytes of an edit */
	double fresh_bytes;     /* besides those: not found even in much shorter pieces */
	double signature_bytes; /* of block checksums, as rsync would send them */
	double ratio;           /* of the new text, by a quick compression */
	bool spares_probes;     /* no file is left for the descent */
	bool is_named;          /* as in struct older_source */
	bool has_light_coder;
};

struct link_terms {
	double round_trip_us, bytes_per_s;
};

/* The coder that sends least among those that are no slower than rsync would be. The strong one has
 * had `spent_us` already. */
enum coder workload_choose_coder(const struct workload *workload, struct link_terms link,
                                 double spent_us);

/* Whether a delta could be chosen at all, before more is known than the sizes. */
bool workload_may_pay(const struct workload *workload, struct link_terms link);
