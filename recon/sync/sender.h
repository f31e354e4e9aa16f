/* The sender's state, shared by its stages. */
#pragma once

#include "recon/basis/basis.h"
#include "recon/sync/documents.h"
#include "recon/sync/gauge.h"
#include "recon/sync/offer.h"

/* Where the reconciliation of metadata stands at the sender. */
struct sender_meta {
	struct keys keys; /* of the documents that both ends hold, in tree order */
	struct difference difference;
	bool due;            /* `difference` is known, or given up, and records are to be sent */
	bool all;            /* for every document */
	size_t cells_wanted; /* or else this many more cells are needed */
};

struct sender {
	struct session *session;
	struct endpoint endpoint;
	struct keys keys; /* of the tree's entries */
	struct basis basis;
	struct gauge gauge;

	/* What the receiver said of itself. */
	unsigned meta_parts;
	uint32_t time_step_ns;
	uint64_t held_bytes, spare_bytes;

	struct difference difference; /* its `only_ours` are the wanted entries */
	struct indices unlisted;      /* and these files were wanted later, in this order */
	struct checksum listing;      /* of all documents */
	struct sender_meta meta;

	/* The next pass: places among the wanted entries, and what the receiver has to search. */
	struct indices files;
	uint64_t source_bytes;
	uint8_t *attempts; /* for each wanted entry */

	/* The files that the receiver has asked about: indices into the tree. */
	struct indices unproven, newcomers;
	size_t proof_row_files;

	/* The receiver's latest message. */
	enum message type;
	struct cursor body;
};

static inline struct entry *sender_wanted(const struct sender *sender, size_t place)
{
	const struct indices *listed = &sender->difference.only_ours;
	size_t index = place < listed->count ? listed->items[place]
	                                     : sender->unlisted.items[place - listed->count];
	return &sender->endpoint.tree.entries.items[index];
}

/* Ends the turn, and waits for a reply. Offers and questions before it are noted. */
DR_MUST_CHECK dr_status sender_await(struct sender *sender);

/* send_changes.c: from an OFFER to the last ENTRIES. Chooses the files of the first pass. */
DR_MUST_CHECK dr_status send_changes(struct sender *sender);

/* send_content.c: answers a WANT with a PASS; and sends the files of a pass. The second gives
 * DR_STALLED if the receiver answers with a new OFFER. */
DR_MUST_CHECK dr_status send_pass(struct sender *sender);
DR_MUST_CHECK dr_status send_content(struct sender *sender, unsigned pass);

/* recon/basis: sends those files of the first pass that a delta suits, and takes them out of it. */
DR_MUST_CHECK dr_status send_delta(struct sender *sender);

/* send_evidence.c: the first two note a question, and the third answers those. */
DR_MUST_CHECK dr_status sender_take_proof_want(struct sender *sender);
DR_MUST_CHECK dr_status sender_take_likeness_want(struct sender *sender);
DR_MUST_CHECK dr_status send_evidence(struct sender *sender);

/* send_meta.c */
void sender_meta_free(struct sender_meta *meta);
DR_MUST_CHECK dr_status sender_meta_begin(struct sender *sender, uint64_t *sum);
DR_MUST_CHECK dr_status sender_meta_take_offer(struct sender *sender);

/* Sends any records that are due, then PASS_END. */
DR_MUST_CHECK dr_status send_pass_end(struct sender *sender);
