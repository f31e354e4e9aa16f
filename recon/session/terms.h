/* What the receiver says of itself at the start of an OFFER. */
#pragma once

#include "recon/session/run.h"

struct receiver_terms {
	unsigned meta_parts; /* that it compares */
	uint32_t time_step_ns;
	uint64_t held_bytes;  /* roughly, in its files */
	uint64_t spare_bytes; /* likewise, in those that it does not offer */
};

void terms_put(const struct run *run, const struct receiver_terms *terms, struct buf *out);
/* Also tells the link's estimator what they show. */
struct receiver_terms terms_get(struct run *run, struct cursor *in);

/* Tells only whether two ends share a machine. */
uint64_t terms_machine_tag(const struct run *run);
