/* Bytes within a message that go through zstd when that makes them fewer. */
#pragma once

#include "base/buf.h"
#include "base/cursor.h"

void packed_put(struct buf *out, const struct buf *plain);

/* Sets `plain` to a view of them: in place, or in `room`. DR_MALFORMED past `most_bytes`. */
DR_MUST_CHECK dr_status packed_get(struct cursor *in, size_t most_bytes, struct buf *room,
                                   struct cursor *plain);

/* Text that has gone over the link, and that both ends have kept. Rules go with every look at a
 * part of a tree, and against those of the last look at all of it, they take a few bytes. */
struct precedent {
	struct buf text;
	bool is_recalled; /* or else added to */
};

/* Both ends call it at the same point. Without `is_recalled`, it starts anew. */
void precedent_begin(struct precedent *precedent, bool is_recalled);

/* As the two above. */
void precedent_put(struct precedent *precedent, struct buf *out, const struct buf *plain);
DR_MUST_CHECK dr_status precedent_get(struct precedent *precedent, struct cursor *in,
                                      struct buf *room, struct cursor *plain);
