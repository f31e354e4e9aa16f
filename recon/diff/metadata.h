/* The metadata of the documents that both sides hold. It is reconciled apart from them, and in the
 * shadow of the descent's rounds, so that a fresh checkout does not make every document differ.
 * One side offers its keys, and the other answers with records. */
#pragma once

#include "recon/diff/documents.h"
#include "recon/diff/offer.h"
#include "recon/diff/owners.h"
#include "recon/update/goal_index.h"

enum {
	META_RECORD_BYTES = 3 /* about what one costs once compressed, when times are scattered */
};

/* The side whose metadata holds. A zeroed one can be freed; one in use must not move. */
struct meta_answerer {
	const struct tree_index *tree;
	const struct indices *unshared; /* rising positions */
	unsigned parts;
	uint32_t time_step_ns;

	struct keys keys; /* of the shared documents, in tree order */
	uint64_t sum;
	struct difference difference;
	bool is_due;         /* `difference` is known, or given up, and records are to be sent */
	bool sends_all;      /* for every document */
	size_t cells_wanted; /* or else this many more cells are needed */
};

/* Borrows `tree` and `unshared`. The other side compares these `parts`, and rounds times so. */
DR_MUST_CHECK dr_status meta_answerer_init(struct meta_answerer *side, const struct keying *keying,
                                           const struct tree_index *tree,
                                           const struct indices *unshared, unsigned parts,
                                           uint32_t time_step_ns);
void meta_answerer_free(struct meta_answerer *side);
DR_MUST_CHECK dr_status meta_answerer_take_offer(struct meta_answerer *side, struct cursor *in);
/* Before CHANGES: has the records of those of these entries that are shared go unasked, in the
 * first pass. The positions rise. */
DR_MUST_CHECK dr_status meta_answerer_volunteer(struct meta_answerer *side,
                                                const struct indices *positions, struct wire *wire);
/* Sends any records that are due, then PASS_END. */
DR_MUST_CHECK dr_status meta_answerer_end_pass(struct meta_answerer *side, struct wire *wire);

/* The side that adopts it. A zeroed one can be freed; one in use must not move. */
struct meta_offerer {
	struct wire *wire;
	const struct keying *keying;
	struct goal_index *goal;
	struct owners *owners;
	unsigned parts;

	struct keys
		keys; /* of the goal's entries that were not listed, in the other side's terms */
	uint64_t sum, their_sum;
	struct offer offer;
	bool asked_for_all;
	bool awaits_volunteered; /* records, before it offers anything */
};

/* Borrows all that it is given. Unless the sums agree, or records are volunteered, an offer leaves
 * with our next reply. */
DR_MUST_CHECK dr_status meta_offerer_init(struct meta_offerer *side, struct wire *wire,
                                          const struct keying *keying, struct goal_index *goal,
                                          struct owners *owners, unsigned parts, uint64_t their_sum,
                                          bool is_volunteered);
void meta_offerer_free(struct meta_offerer *side);
/* Takes any META messages as overrides in the goal, and the PASS_END. Sets `*has_news` if there
 * were some. */
DR_MUST_CHECK dr_status meta_offerer_end_pass(struct meta_offerer *side, bool *has_news);

static inline bool meta_offerer_agrees(const struct meta_offerer *side)
{
	return side->sum == side->their_sum;
}

/* Puts metadata that has come into our terms, and checks that what has come is within limits. */
DR_MUST_CHECK dr_status meta_adopt(struct owners *owners, struct goal_index *goal,
                                   struct meta *meta, struct dr_error *error);
