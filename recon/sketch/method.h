/* What a method of sketching provides. Private to this folder. */
#pragma once

#include "docex/ims/subroutine.h"
#include "recon/sketch/sketch.h"

/* In each function, `head->seed` is already mixed with the set's identity. */
struct sketch_method {
	const char *name;
	const struct method_steps *steps;
	const struct subroutine *subroutine; /* of a cascade */
};

struct method_steps {
	/* About the length of what write() appends, without reading a document. DR_LIMIT if the
	 * method cannot serve. May be NULL if there is no telling. */
	dr_status (*predict)(const struct sketch_head *head, const struct documents *documents,
	                     uint64_t *bytes);
	dr_status (*write)(const struct sketch_head *head, const struct documents *documents,
	                   struct buf *out);
	/* Takes all of `in`. Sets `kept`, which starts as all false, `text` and `places`. */
	dr_status (*read)(const struct sketch_head *head, struct cursor *in,
	                  const struct documents *held, struct recovery *result);
};

extern const struct method_steps plain_steps, hybrid_steps, reduction_steps, cascade_steps;

uint8_t sketch_method_number(const struct sketch_method *method);

void sketch_head_put(const struct sketch_head *head, struct buf *out);

/* Appends a whole message, with `head->seed` not yet mixed. */
DR_MUST_CHECK dr_status sketch_write(const struct sketch_head *head,
                                     const struct documents *documents, struct buf *out);

/* As plain_steps.write(), but DR_LIMIT as soon as it has appended more than `most_bytes`. */
DR_MUST_CHECK dr_status plain_write_within(const struct documents *documents, uint64_t most_bytes,
                                           struct buf *out);

/* Whether it is worth trying to rebuild `wanted_bytes`. No budget covers much more than the
 * receiver holds and the message carries, and a forged message could make it take for ever. */
static inline bool is_within_reach(uint64_t wanted_bytes, const struct documents *held,
                                   uint64_t message_bytes)
{
	return wanted_bytes / 16 <= text_bytes(&held->text) + message_bytes;
}
