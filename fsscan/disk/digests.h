/* Reads files for their digests by another hash than that of their scan, on threads. */
#pragma once

#include "fsscan/tree/callbacks.h"
#include "fsscan/tree/tree.h"

struct digest_job {
	const struct tree *tree; /* whose root and store hold the contents */
	enum digest_kind hash;
	unsigned threads;
	const struct progress_callbacks *callbacks;
};

/* Sets the digest of each file among `entries` that is not excluded, by as many bytes as its size
 * says. One that cannot be read gets a zeroed digest and ENTRY_UNREADABLE. */
DR_MUST_CHECK dr_status digests_compute(const struct digest_job *job, struct entry *entries,
                                        size_t count, struct dr_error *error);
