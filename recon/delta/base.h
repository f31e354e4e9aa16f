/* The file that a delta is applied to, and why it may not fit. */
#pragma once

#include "recon/delta/delta.h"

enum base_kind {
	BASE_OLD, /* the very file that the delta was made from, perhaps with padding after it */
	/* A delta has no fingerprint of what is inside its old file, so only decoding can tell
	 * whether these are that. The second is known to be what is inside the new file. */
	BASE_UNKNOWN,
	BASE_NEW_INNER,
};

/* DR_MISFIT if the task's old file can be neither the delta's old file nor what is inside it. */
DR_MUST_CHECK dr_status base_identify(struct delta_task *task, enum base_kind *kind);

/* Records why the delta does not fit, in the task and in its error. Returns DR_MISFIT. */
dr_status base_fail(struct delta_task *task, enum delta_misfit misfit);

/* DELTA_OTHER_LIBRARY, for a segment within the file. */
dr_status base_fail_segment_library(struct delta_task *task);

/* A text and then zeros. It must not move. */
struct padded_text {
	struct text text;
	const struct text *real;
	uint64_t bytes;
};

const struct text *base_pad(struct padded_text *padded, const struct text *text,
                            uint64_t zero_bytes);
