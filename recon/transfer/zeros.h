/* The long holes of a batch's sparse files. BATCH lists them, and the descent leaves them out. */
#pragma once

#include "base/cursor.h"
#include "recon/common/tracker.h"
#include "recon/transfer/file_text.h"

/* Appends their spans in the text to `zeros`. Those past the protocol's limits stay plain text. */
DR_MUST_CHECK dr_status zeros_find(struct file_text *text, struct tracker *tracker,
                                   struct spans *zeros);

void zeros_put(const struct spans *zeros, struct buf *out);
/* Takes the rest of `in`. The spans are in order, not empty, and within a text of `bytes`. */
DR_MUST_CHECK dr_status zeros_get(struct cursor *in, uint64_t bytes, struct spans *zeros);
