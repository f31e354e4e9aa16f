/* Bytes within a message that go through zstd when that makes them fewer. */
#pragma once

#include "base/buf.h"
#include "base/cursor.h"

void packed_put(struct buf *out, const struct buf *plain);

/* Sets `plain` to a view of them: in place, or in `room`. DR_MALFORMED past `most_bytes`. */
DR_MUST_CHECK dr_status packed_get(struct cursor *in, size_t most_bytes, struct buf *room,
                                   struct cursor *plain);
