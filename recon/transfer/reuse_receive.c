#include <string.h>
#include <sys/param.h>

#include "base/bits.h"
#include "recon/transfer/proofs.h"
#include "recon/transfer/reuse.h"

void reuse_receiver_free(struct reuse_receiver *reuse)
{
	vec_free(&reuse->unproven);
	vec_free(&reuse->suspects);
}

/* The descent should build on the origin that a file loses, unless the two have one digest and yet
 * differ. Its check of the result would then pass whichever it had built. */
static void refute(struct incoming *pass, size_t position, bool is_known_to_differ)
{
	const struct entry *file = workset_shown_entry(pass->workset, position);
	const struct change *change =
		changeset_find(update_changeset(pass->workset->update), file->path);
	bool is_twin = is_known_to_differ && !(file->flags & ENTRY_PRESUMED);
	if (change && change->origin) {
		struct index_reader reader;
		index_reader_init(&reader, pass->tree);
		(is_twin ? bitmap_remove : bitmap_add)(&pass->searchable,
		                                       index_find(&reader, change->origin->path));
	}
	update_give_verdict(pass->workset->update, position, false);
}

dr_status reuse_receiver_ask(struct reuse_receiver *reuse, struct incoming *pass)
{
	struct wire *wire = pass->means.wire;
	struct indices *unproven = &reuse->unproven;
	if (unproven->count)
		return DR_OK;

	/* A row of files that has failed is tried again one by one. */
	bool singly = reuse->suspects.count;
	dr_status status = DR_OK;
	if (singly) {
		vec_free(unproven);
		*unproven = reuse->suspects;
		reuse->suspects = (struct indices){ 0 };
	} else {
		status = update_list_unproven(pass->workset->update, unproven);
	}
	reuse->row_files = singly ? 1 : PROOF_MOST_ROW_FILES;
	size_t most_count =
		wire_can(wire, CAPABILITY_PROOFS) ? reuse->row_files * MOST_EVIDENCE_COUNT : 0;
	while (unproven->count > most_count)
		refute(pass, unproven->items[--unproven->count], false);
	if (status != DR_OK || !unproven->count)
		return status;

	DR_AUTO(buf_free) struct buf body = { 0 };
	buf_put_varint(&body, reuse->row_files);
	bits_put_subset(&body, unproven, pass->workset->goal->count);
	reuse->asked_in_round = wire->round_trips;
	return wire_queue(wire, MESSAGE_PROOF_WANT, &body);
}

static dr_status put_our_proofs(const struct reuse_receiver *reuse, struct update *update,
                                struct buf *out)
{
	size_t count = reuse->unproven.count;
	DR_AUTO(dr_free) struct digest *digests = calloc(count, sizeof(*digests));
	dr_status status =
		digests ? update_hash_origins(update, &reuse->unproven, digests) : DR_NO_MEMORY;
	if (status != DR_OK)
		return status;
	/* Zeros stand for a file that could not be read. Two of those must not agree. */
	for (size_t i = 0; i < count; i++)
		if (digest_equal(digests[i], (struct digest){ 0 }))
			digests[i] = digest_from_checksum((struct checksum){ 1, 1 });
	proofs_put(digests, count, reuse->row_files, out);
	return buf_status(out);
}

static dr_status judge_row(struct reuse_receiver *reuse, struct incoming *pass, size_t start,
                           bool agrees)
{
	size_t end = MIN(start + reuse->row_files, reuse->unproven.count);
	for (size_t i = start; i < end; i++) {
		size_t position = reuse->unproven.items[i];
		if (agrees)
			update_give_verdict(pass->workset->update, position, true);
		else if (end - start == 1)
			refute(pass, position, true);
		else if (!vec_push(&reuse->suspects, position))
			return DR_NO_MEMORY;
	}
	return DR_OK;
}

static dr_status receive_proofs(void *context, struct incoming *pass)
{
	struct reuse_receiver *reuse = context;
	struct wire *wire = pass->means.wire;
	if (!reuse->unproven.count || reuse->asked_in_round == wire->round_trips)
		return DR_OK;

	DR_AUTO(buf_free) struct buf ours = { 0 };
	struct cursor in;
	bool has_come = false;
	dr_status status = put_our_proofs(reuse, pass->workset->update, &ours);
	if (status == DR_OK)
		status = wire_accept(wire, MESSAGE_PROOFS, &in, &has_come);
	if (status != DR_OK || !has_come)
		return status;
	if (cursor_left(&in) != ours.size)
		return wire_refuse(wire, MESSAGE_PROOFS);

	size_t proof_bytes = digest_bytes(DIGEST_SHA256);
	for (size_t row = 0; status == DR_OK && row < ours.size / proof_bytes; row++)
		status = judge_row(reuse, pass, row * reuse->row_files,
		                   memcmp(cursor_take(&in, proof_bytes),
		                          ours.data + row * proof_bytes, proof_bytes) == 0);
	reuse->unproven.count = 0;
	return status;
}

struct strategy reuse_receiver_strategy(struct reuse_receiver *reuse)
{
	return (struct strategy){ reuse, .receive = receive_proofs };
}
