/* Document exchange under Hamming distance by Reed-Solomon syndromes (Cormode et al., section 5).
 * The sender doubles the number of syndromes each round, until the string that the receiver decodes
 * has the right hash. A symbol is one to four bytes, as the string's length calls for, and each one
 * that differs takes two syndromes of that size. The shorter string counts as padded with zeros. */
#pragma once

#include "base/buf.h"
#include "base/cursor.h"
#include "base/vec.h"

enum {
	DOUBLING_MOST_SYNDROMES = 4096, /* decoding takes quadratic time */
	DOUBLING_MOST_BYTES = 1 << 30,
};

/* Set the first four fields, and zero the rest. */
struct doubling_sender {
	const uint8_t *string;
	size_t bytes;
	uint64_t seed;
	/* The distance to allow for in the first round. With parity_cautious_bound() here, one
	 * round is nearly always enough: that is the paper's two-message protocol. */
	uint64_t expected_distance;

	size_t sent_syndromes;
};

/* Appends the next round's message. DR_LIMIT if there can be none. */
DR_MUST_CHECK dr_status doubling_send(struct doubling_sender *sender, struct buf *out);

/* Set the first three fields, and zero the rest. */
struct doubling_receiver {
	const uint8_t *held;
	size_t held_bytes;
	uint64_t seed;

	size_t bytes;
	uint64_t hash;
	VEC(uint64_t) syndromes;
};

void doubling_receiver_free(struct doubling_receiver *receiver);

/* Takes all of `in` as one message. DR_OK once `result` holds the sender's string, and DR_STALLED
 * if it takes another round. DR_LIMIT if that string is far longer than the one held. */
DR_MUST_CHECK dr_status doubling_receive(struct doubling_receiver *receiver, struct cursor *in,
                                         struct buf *result);
