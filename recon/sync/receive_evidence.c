/* Asks the sender about contents that need not be sent: for proofs that files which we hold under
 * other names are the same, and for likenesses that could sway the guard on deletion. A question
 * leaves with our next reply, and is answered at the end of that pass. */
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "base/bits.h"
#include "recon/sync/proofs.h"
#include "recon/sync/receiver.h"

void receiver_evidence_free(struct receiver_evidence *evidence)
{
	vec_free(&evidence->unproven);
	vec_free(&evidence->suspects);
	buf_free(&evidence->our_proofs);
	vec_free(&evidence->newcomers);
}

static dr_status queue_question(struct receiver *receiver, enum message type, struct buf *body,
                                const struct indices *positions)
{
	bits_put_subset(body, positions, receiver->goal.entries.count);
	return wire_queue(&receiver->session->wire, type, body);
}

/* The descent should build on the origin that a file loses, unless the two have one digest and yet
 * differ. Its check of the result would then pass whichever it had built. */
static void refute(struct receiver *receiver, size_t position, bool is_known_to_differ)
{
	const struct entry *file = receiver->goal.entries.items[position];
	const struct change *change =
		changeset_find(update_changeset(receiver->update), file->path);
	if (change && change->origin)
		receiver->is_kept[change->origin - receiver->endpoint.tree.entries.items] =
			is_known_to_differ && !(file->flags & ENTRY_PRESUMED);
	update_give_verdict(receiver->update, position, false);
}

dr_status receiver_ask_for_proofs(struct receiver *receiver)
{
	struct receiver_evidence *evidence = &receiver->evidence;
	struct indices *unproven = &evidence->unproven;
	if (unproven->count)
		return DR_OK;

	/* A row of files that has failed is tried again one by one. */
	bool singly = evidence->suspects.count;
	dr_status status = DR_OK;
	if (singly) {
		vec_free(unproven);
		*unproven = evidence->suspects;
		evidence->suspects = (struct indices){ 0 };
	} else {
		status = update_list_unproven(receiver->update, unproven);
	}
	evidence->row_files = singly ? 1 : PROOF_MOST_ROW_FILES;
	size_t most_count = wire_can(&receiver->session->wire, CAPABILITY_PROOFS)
	                            ? evidence->row_files * MOST_EVIDENCE_COUNT
	                            : 0;
	while (unproven->count > most_count)
		refute(receiver, unproven->items[--unproven->count], false);
	if (status != DR_OK || !unproven->count)
		return status;

	DR_AUTO(buf_free) struct buf body = { 0 };
	buf_put_varint(&body, evidence->row_files);
	evidence->asked_in_round = receiver->session->wire.round_trips;
	return queue_question(receiver, MESSAGE_PROOF_WANT, &body, unproven);
}

dr_status receiver_prepare_proofs(struct receiver *receiver)
{
	struct receiver_evidence *evidence = &receiver->evidence;
	size_t count = evidence->unproven.count;
	if (!count || evidence->asked_in_round == receiver->session->wire.round_trips)
		return DR_OK;
	DR_AUTO(dr_free) struct digest *digests = calloc(count, sizeof(*digests));
	dr_status status =
		digests ? update_hash_origins(receiver->update, &evidence->unproven, digests)
			: DR_NO_MEMORY;
	if (status != DR_OK)
		return status;

	/* Zeros stand for a file that could not be read. Two of those must not agree. */
	for (size_t i = 0; i < count; i++)
		if (digest_equal(digests[i], (struct digest){ 0 }))
			digests[i] = digest_from_checksum((struct checksum){ 1, 1 });
	evidence->our_proofs.size = 0;
	proofs_put(digests, count, evidence->row_files, &evidence->our_proofs);
	return buf_status(&evidence->our_proofs);
}

static dr_status judge_row(struct receiver *receiver, size_t start, bool agrees)
{
	struct receiver_evidence *evidence = &receiver->evidence;
	size_t end = MIN(start + evidence->row_files, evidence->unproven.count);
	for (size_t i = start; i < end; i++) {
		size_t position = evidence->unproven.items[i];
		if (agrees)
			update_give_verdict(receiver->update, position, true);
		else if (end - start == 1)
			refute(receiver, position, true);
		else if (!vec_push(&evidence->suspects, position))
			return DR_NO_MEMORY;
	}
	return DR_OK;
}

dr_status receive_proofs(struct receiver *receiver)
{
	struct receiver_evidence *evidence = &receiver->evidence;
	const struct buf *ours = &evidence->our_proofs;
	size_t proof_bytes = digest_bytes(DIGEST_SHA256);
	if (!ours->size || cursor_left(&receiver->body) != ours->size)
		return wire_refuse(&receiver->session->wire, MESSAGE_PROOFS);
	dr_status status = DR_OK;
	for (size_t row = 0; status == DR_OK && row < ours->size / proof_bytes; row++)
		status = judge_row(receiver, row * evidence->row_files,
		                   memcmp(cursor_take(&receiver->body, proof_bytes),
		                          ours->data + row * proof_bytes, proof_bytes) == 0);
	evidence->unproven.count = evidence->our_proofs.size = 0;
	return status;
}

static dr_status list_newcomers(struct receiver *receiver)
{
	struct indices *newcomers = &receiver->evidence.newcomers;
	dr_status status = wire_can(&receiver->session->wire, CAPABILITY_LIKENESSES)
	                           ? update_list_newcomers(receiver->update, newcomers)
	                           : DR_OK;
	newcomers->count = MIN(newcomers->count, (size_t)MOST_EVIDENCE_COUNT);
	return status;
}

dr_status receiver_try_guard(struct receiver *receiver, bool can_wait)
{
	struct receiver_evidence *evidence = &receiver->evidence;
	bool has_proofs = evidence->guard == GUARD_AWAITS_PROOFS;
	if (evidence->guard > GUARD_AWAITS_PROOFS || (has_proofs && evidence->unproven.count))
		return DR_OK;
	bool needs_proofs = !has_proofs && update_guard_awaits_proofs(receiver->update);
	dr_status status = needs_proofs ? DR_OK : list_newcomers(receiver);
	if (status != DR_OK)
		return status;
	if (!needs_proofs && !evidence->newcomers.count) {
		evidence->guard = GUARD_PASSED;
		return update_guard(receiver->update, &(struct likenesses){ 0 });
	}
	if (!can_wait)
		return DR_STALLED;

	DR_AUTO(buf_free) struct buf body = { 0 };
	evidence->guard = needs_proofs ? GUARD_AWAITS_PROOFS : GUARD_AWAITS_LIKENESSES;
	return needs_proofs ? DR_OK
	                    : queue_question(receiver, MESSAGE_LIKENESS_WANT, &body,
	                                     &evidence->newcomers);
}

dr_status receive_likenesses(struct receiver *receiver)
{
	struct indices *newcomers = &receiver->evidence.newcomers;
	DR_AUTO(vec_free) struct likenesses all = { 0 };
	if (receiver->evidence.guard != GUARD_AWAITS_LIKENESSES)
		return wire_refuse(&receiver->session->wire, MESSAGE_LIKENESSES);
	if (!vec_reserve(&all, newcomers->count))
		return DR_NO_MEMORY;
	for (; all.count < newcomers->count; all.count++)
		for (size_t bin = 0; bin < LIKENESS_BINS; bin++)
			all.items[all.count].bins[bin] =
				(uint16_t)cursor_fixed(&receiver->body, sizeof(uint16_t));
	receiver->evidence.guard = GUARD_PASSED;
	dr_status status = cursor_finish(&receiver->body);
	return status == DR_OK ? update_guard(receiver->update, &all) : status;
}
