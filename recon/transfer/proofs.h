/* A proof is the SHA-256 of the SHA-256 digests of a row of files. By it the receiver learns that
 * contents which it holds under other names are the sender's. */
#pragma once

#include "base/digest.h"

enum {
	PROOF_MOST_ROW_FILES = 256,
	/* Of proofs, or of likenesses, in one message. Each has 32 bytes. */
	MOST_EVIDENCE_COUNT = 1 << 22,
};

/* Writes the proof of each row of `row_files` digests. The last row may be shorter. */
void proofs_put(const struct digest *digests, size_t count, size_t row_files, struct buf *out);
