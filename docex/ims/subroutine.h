/* One-round document exchange for strings in memory, in the form that the cascade takes as its
 * subroutine (Mitzenmacher and Morgan, "Directory Reconciliation", Lemma C.1). */
#pragma once

#include "base/buf.h"

/* What both sides know beforehand. */
struct subroutine_terms {
	uint64_t edit_budget; /* at least 1 */
	uint64_t most_bytes;  /* no string of the sender's is longer; the receiver's may be */
	uint64_t seed;
};

/* A message depends on nothing but the terms and the string, and its length on the terms alone. */
struct subroutine {
	/* Cheap, and safe for any terms. DR_LIMIT if it cannot serve them. */
	dr_status (*message_bytes)(const struct subroutine_terms *terms, size_t *bytes);

	/* Makes what all calls under the same terms share. message_bytes() has accepted them.
	 * close() is due even if this fails, and takes NULL too. */
	dr_status (*open)(const struct subroutine_terms *terms, void **state);
	void (*close)(void *state);

	dr_status (*encode)(void *state, const uint8_t *string, size_t bytes, uint8_t *message);

	/* Names the receiver's string for the decode() calls that follow, and precomputes whatever
	 * helps those. The string is borrowed until the next such call. */
	dr_status (*hold)(void *state, const uint8_t *string, size_t bytes);

	/* Appends the sender's string to `result`. DR_MISFIT if the held string is too far from it,
	 * or the message is nonsense. The result may be wrong; the caller checks it by a hash. */
	dr_status (*decode)(void *state, const uint8_t *message, struct buf *result);
};

/* The IMS sketch (Theorem 2.1). An edit inserts, deletes or changes a byte. A deletion of any
 * length counts as one, and a block move as three. */
extern const struct subroutine ims_subroutine;

/* The sketch with a fast failure check (Theorem 4.2), for plain edit distance. After hold(), a
 * decode() that fails takes time polynomial in the budget and logarithmic in the length. */
extern const struct subroutine fast_check_subroutine;
