/* The receiver's state, shared by its stages. */
#pragma once

#include "recon/deploy/deploy.h"
#include "recon/sync/documents.h"
#include "recon/sync/file_text.h"
#include "recon/sync/groups.h"
#include "recon/sync/offer.h"
#include "recon/sync/view.h"
#include "recon/update/update.h"

/* An entry that the sender listed, or a file that turned out to be lacking later. */
struct wanted {
	uint32_t position; /* in the goal */
	uint32_t basis;    /* the index in our tree of the file that it replaces, or NO_BASIS */
	uint8_t attempts;
	bool has_changed; /* at the source, after an attempt */
};

#define NO_BASIS UINT32_MAX

/* Where the reconciliation of metadata stands at the receiver. */
struct receiver_meta {
	struct keys keys; /* of the documents that both ends hold, in the sender's terms */
	uint64_t sum, their_sum;
	struct offer offer;
	bool asked_for_all;
	bool outdates_plan; /* records have come since the plan was made */

	/* Within a row of META messages. */
	bool arrived;
	size_t next_place, next_position;
	struct meta last;
};

/* Nothing may change at the destination before the guard on deletion has been passed. */
enum guard_stage {
	GUARD_UNTRIED,
	GUARD_AWAITS_PROOFS,
	GUARD_AWAITS_LIKENESSES,
	GUARD_PASSED,
};

/* Questions to the sender that await their answers. Files go by their positions in the goal. */
struct receiver_evidence {
	struct indices unproven;
	size_t row_files;
	uint64_t asked_in_round; /* of the wire, when the question was queued */
	struct buf our_proofs;
	struct indices suspects; /* of rows that did not agree; they are asked about next */

	enum guard_stage guard;
	struct indices newcomers;
};

struct receiver {
	struct session *session;
	struct endpoint endpoint;
	uint64_t source_id;
	unsigned kept_parts;     /* of metadata */
	unsigned compared_parts; /* those, and any that are needed to decide */
	uint32_t time_step_ns;

	struct deploy deploy;
	struct summary theirs, ours;
	struct digest their_seal, our_seal;
	struct source_groups their_groups;
	struct owners owners;
	struct method_result recovered;
	struct view view; /* once the changes are known, only the documents that both hold */
	struct keys keys; /* of the view, until then */

	struct view outdated; /* with RECON_BASIS only; in order of key, not of path */
	struct tree listed;   /* the wanted entries */
	VEC(struct wanted) wanted;
	struct tree moved; /* copies of our entries that go by a new path in the view */
	bool *is_kept; /* for each of our entries: its content stays, so is no use to a descent */
	struct receiver_meta meta;
	struct receiver_evidence evidence;
	VEC(struct entry *) amended; /* owned; they stand in the goal for files that have changed */
	struct goal goal;
	struct update *update;

	struct indices files; /* of this pass: places among the wanted entries */
	struct indices
		unlisted; /* the positions of those among them that the sender never listed */
	struct file_text *old_files; /* that are being built on, or NULL */
	uint64_t arrived_bytes;

	/* The sender's latest message. */
	enum message type;
	struct cursor body;
};

static inline const struct entry *receiver_wanted(const struct receiver *receiver, size_t place)
{
	return receiver->goal.entries.items[receiver->wanted.items[place].position];
}

/* Whether the entry is one of our tree. */
static inline bool receiver_holds(const struct receiver *receiver, const struct entry *entry)
{
	const struct tree *tree = &receiver->endpoint.tree;
	return (uintptr_t)entry - (uintptr_t)tree->entries.items <
	       tree->entries.count * sizeof(*entry);
}

DR_MUST_CHECK dr_status receiver_next(struct receiver *receiver);

/* Puts the sender's metadata into our terms, and checks that what it has sent is within limits. */
DR_MUST_CHECK dr_status receiver_adopt_meta(struct receiver *receiver, struct meta *meta);

/* receive_summary.c: the first takes the SUMMARY and makes ours. The second makes ours anew, after
 * the view has changed; the third holds only before that. */
DR_MUST_CHECK dr_status receive_summary(struct receiver *receiver);
DR_MUST_CHECK dr_status receiver_summarise(struct receiver *receiver);
bool receiver_trees_match(const struct receiver *receiver);

/* receive_changes.c: from an OFFER to the plan. DR_STALLED if the sender's list does not add up to
 * its digest, or if files follow that must wait for the guard on deletion. With `nothing`, no keys
 * are offered, and neither can happen. */
DR_MUST_CHECK dr_status receive_changes(struct receiver *receiver, bool nothing);

/* receive_plan.c: the first sets the goal to the view and the wanted entries, and gives the digest
 * and the seal of its documents. */
DR_MUST_CHECK dr_status receiver_set_goal(struct receiver *receiver, struct checksum *digest,
                                          struct digest *seal);
DR_MUST_CHECK dr_status receiver_plan(struct receiver *receiver);
struct checksum receiver_goal_digest(const struct receiver *receiver);

/* receive_passes.c: from the plan until only deletions, links and metadata are left to do. */
DR_MUST_CHECK dr_status receive_passes(struct receiver *receiver);

/* receive_wants.c: the first adds the lacking files to the next pass, and gives up on those that
 * have had their attempts. The second sends a WANT, and takes the PASS. */
DR_MUST_CHECK dr_status receiver_choose_files(struct receiver *receiver);
DR_MUST_CHECK dr_status receiver_ask_for_pass(struct receiver *receiver);

/* receive_evidence.c */
void receiver_evidence_free(struct receiver_evidence *evidence);

/* Asks about the unproven files, unless a question is open. Without CAPABILITY_PROOFS they become
 * lacking. The second reads our side of them, once the sender has the question. */
DR_MUST_CHECK dr_status receiver_ask_for_proofs(struct receiver *receiver);
DR_MUST_CHECK dr_status receiver_prepare_proofs(struct receiver *receiver);
DR_MUST_CHECK dr_status receive_proofs(struct receiver *receiver);

/* Takes the guard on deletion as far as the evidence at hand allows. DR_STALLED if it needs more,
 * and cannot wait for that. */
DR_MUST_CHECK dr_status receiver_try_guard(struct receiver *receiver, bool can_wait);
DR_MUST_CHECK dr_status receive_likenesses(struct receiver *receiver);

/* receive_content.c: takes the files of a pass. The descent searches some of our entries for them.
 */
DR_MUST_CHECK dr_status receive_content(struct receiver *receiver, unsigned pass);
bool receiver_searches(const struct receiver *receiver, size_t index);

/* Writes a row of wanted files from one stream. Set the first two fields, and zero the rest. */
struct file_writer {
	struct receiver *receiver;
	const struct indices *files; /* places among the wanted entries */
	size_t file;                 /* the one being written */
	uint64_t left_bytes;         /* of it; 0 between files */
};

/* A file that fails its check stays lacking, and is asked for after the pass. */
DR_MUST_CHECK dr_status file_writer_write(void *writer, const uint8_t *data, size_t bytes);

/* recon/basis: takes those files of the first pass that come as a delta, and takes them out of it.
 */
DR_MUST_CHECK dr_status receive_delta(struct receiver *receiver);

/* receive_meta.c */
DR_MUST_CHECK dr_status receiver_meta_begin(struct receiver *receiver);

/* From the latest message on, takes those of META, and the PASS_END. */
DR_MUST_CHECK dr_status receive_pass_end(struct receiver *receiver);

static inline bool receiver_meta_agrees(const struct receiver *receiver)
{
	return receiver->meta.sum == receiver->meta.their_sum;
}
