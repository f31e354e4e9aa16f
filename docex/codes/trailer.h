/* Hangs a message on the end of a file so that it outlives edits anywhere (Cheng et al., Lemma 21).
 * The reader need know neither the budget nor any length: the trailer tells them. */
#pragma once

#include "docex/codes/codes.h"

enum {
	TRAILER_MOST_EDITS = 2048,
	TRAILER_MOST_MESSAGE_BYTES = 4 << 20,
	TRAILER_MOST_MARK_BYTES = 2 * TRAILER_MOST_EDITS,
};

DR_MUST_CHECK dr_status trailer_append(struct buf *file, struct bytes message, size_t edit_budget);

/* Whether a file ends as a trailer does. Its last TRAILER_MOST_MARK_BYTES are enough to tell. */
bool trailer_is_marked(struct bytes file);

/* Appends the message. */
DR_MUST_CHECK dr_status trailer_read(struct bytes file, struct buf *message);
