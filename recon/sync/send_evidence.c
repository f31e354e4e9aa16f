/* Answers the receiver's questions about the contents of files that need not be sent. */
#include <stdlib.h>

#include "base/bits.h"
#include "fsscan/disk/digests.h"
#include "recon/sync/proofs.h"
#include "recon/sync/sender.h"
#include "recon/update/likeness.h"

static dr_status take_files(struct sender *sender, size_t most_count, struct indices *files)
{
	const struct tree *tree = &sender->endpoint.tree;
	struct cursor *in = &sender->body;
	if (files->count)
		return wire_refuse(&sender->session->wire, sender->type);
	dr_status status = bits_get_subset(in, tree->entries.count, files);
	cursor_require(in, files->count && files->count <= most_count);
	for (size_t i = 0; status == DR_OK && i < files->count; i++)
		cursor_require(in, entry_is_file(&tree->entries.items[files->items[i]]));
	return status == DR_OK ? cursor_finish(in) : status;
}

dr_status sender_take_proof_want(struct sender *sender)
{
	sender->proof_row_files = cursor_bounded(&sender->body, PROOF_MOST_ROW_FILES);
	return take_files(sender, sender->proof_row_files * MOST_EVIDENCE_COUNT, &sender->unproven);
}

dr_status sender_take_likeness_want(struct sender *sender)
{
	return take_files(sender, MOST_EVIDENCE_COUNT, &sender->newcomers);
}

static dr_status send_proofs(struct sender *sender)
{
	const struct endpoint *endpoint = &sender->endpoint;
	size_t count = sender->unproven.count;
	DR_AUTO(dr_free) struct entry *files = calloc(count, sizeof(*files));
	DR_AUTO(dr_free) struct digest *digests = calloc(count, sizeof(*digests));
	if (!files || !digests)
		return DR_NO_MEMORY;
	for (size_t i = 0; i < count; i++)
		files[i] = endpoint->tree.entries.items[sender->unproven.items[i]];
	sender->unproven.count = 0;

	struct digest_job job = { &endpoint->tree, DIGEST_SHA256, endpoint->scan.threads,
		                  &endpoint->callbacks };
	dr_status status = digests_compute(&job, files, count, sender->session->error);
	for (size_t i = 0; i < count; i++)
		digests[i] = files[i].digest;
	DR_AUTO(buf_free) struct buf body = { 0 };
	proofs_put(digests, count, sender->proof_row_files, &body);
	return status == DR_OK ? wire_send(&sender->session->wire, MESSAGE_PROOFS, &body) : status;
}

static dr_status send_likenesses(struct sender *sender)
{
	const struct endpoint *endpoint = &sender->endpoint;
	DR_AUTO(reader_free) struct reader reader = reader_for(&endpoint->tree);
	DR_AUTO(vec_free) struct likenesses all = { 0 };
	reader.walker.callbacks = endpoint->callbacks;
	dr_status status = DR_OK;
	for (size_t i = 0; status == DR_OK && i < sender->newcomers.count; i++)
		status = likenesses_add_file(
			&all, &reader, &endpoint->tree.entries.items[sender->newcomers.items[i]],
			&endpoint->callbacks, sender->session->error);
	sender->newcomers.count = 0;

	DR_AUTO(buf_free) struct buf body = { 0 };
	for (size_t i = 0; i < all.count; i++)
		for (size_t bin = 0; bin < LIKENESS_BINS; bin++)
			buf_put_fixed(&body, all.items[i].bins[bin], sizeof(uint16_t));
	return status == DR_OK ? wire_send(&sender->session->wire, MESSAGE_LIKENESSES, &body)
	                       : status;
}

/* What is queued leaves first, so that the receiver reads its files while we read ours. */
dr_status send_evidence(struct sender *sender)
{
	dr_status status = sender->unproven.count ? wire_flush(&sender->session->wire) : DR_OK;
	if (status == DR_OK && sender->unproven.count)
		status = send_proofs(sender);
	return status == DR_OK && sender->newcomers.count ? send_likenesses(sender) : status;
}
