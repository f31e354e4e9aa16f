/* The strategy of sending nothing: the receiver moves or copies a content that it holds under
 * another name. Unless its digest is proof enough, it first asks for the content's SHA-256. Such a
 * question leaves with its next reply, and is answered at the end of that pass. */
#pragma once

#include "base/keys.h"
#include "recon/transfer/transfer.h"

/* A zeroed one can be freed. */
struct reuse_sender {
	/* Short hashes of contents, sorted: those that the receiver seems to hold. */
	struct keys held;
	const struct keys *keys; /* for each of our entries; its short hash is in the low bits */
	unsigned short_hash_bits;
	bool expects_delta; /* from remembered files, in which a repeated content costs little */

	struct indices unproven; /* positions of the files that it has asked about */
	size_t row_files;
};

struct strategy reuse_sender_strategy(struct reuse_sender *reuse);
void reuse_sender_free(struct reuse_sender *reuse);
/* Notes a PROOF_WANT. */
DR_MUST_CHECK dr_status reuse_sender_take_question(struct reuse_sender *reuse,
                                                   const struct outgoing *pass, struct cursor *in);

/* Reads the rest of a question: the positions of 1 to `most_count` files. `files` must be empty,
 * or else the question was repeated. */
DR_MUST_CHECK dr_status question_get_files(const struct outgoing *pass, enum message type,
                                           struct cursor *in, size_t most_count,
                                           struct indices *files);

/* A zeroed one has asked nothing. Files go by their positions in the goal. */
struct reuse_receiver {
	struct indices unproven; /* of the question that awaits its answer */
	size_t row_files;
	uint64_t asked_in_round; /* of the wire, when that was queued */
	struct indices suspects; /* of rows that did not agree; they are asked about next */
};

struct strategy reuse_receiver_strategy(struct reuse_receiver *reuse);
void reuse_receiver_free(struct reuse_receiver *reuse);
/* Asks about the unproven files, unless a question is open. Without CAPABILITY_PROOFS they become
 * lacking. */
DR_MUST_CHECK dr_status reuse_receiver_ask(struct reuse_receiver *reuse, struct incoming *pass);
