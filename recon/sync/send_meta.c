/* The metadata of the documents that both ends hold. It is reconciled apart from them, and in the
 * shadow of the descent's rounds, so that a fresh checkout does not make every document differ. */
#include <sys/param.h>

#include "recon/sync/packed.h"
#include "recon/sync/records.h"
#include "recon/sync/sender.h"

enum {
	/* About what a record costs once compressed, when times are scattered. */
	RECORD_BYTES = 3,
};

void sender_meta_free(struct sender_meta *meta)
{
	vec_free(&meta->keys);
	difference_free(&meta->difference);
}

static struct meta meta_as_kept(const struct sender *sender, const struct entry *entry)
{
	struct meta meta = entry->meta;
	meta_round_time(&meta, sender->time_step_ns);
	return meta;
}

dr_status sender_meta_begin(struct sender *sender, uint64_t *sum)
{
	const struct tree *tree = &sender->endpoint.tree;
	const struct indices *wanted = &sender->difference.only_ours;
	struct sender_meta *state = &sender->meta;
	sender_meta_free(state);
	*state = (struct sender_meta){ .difference = { .keys = &state->keys,
		                                       .seed = sender->session->seed } };
	*sum = 0;
	if (!vec_reserve(&state->keys, tree->entries.count - wanted->count))
		return DR_NO_MEMORY;

	for (size_t i = 0, next = 0; i < tree->entries.count; i++) {
		if (indices_take(wanted, &next, i))
			continue;
		const struct entry *entry = &tree->entries.items[i];
		struct meta meta = meta_as_kept(sender, entry);
		uint64_t key = document_meta_key(document_path_hash(sender->session, entry->path),
		                                 entry, &meta, sender->meta_parts);
		state->keys.items[state->keys.count++] = key;
		*sum += key;
	}
	return DR_OK;
}

dr_status sender_meta_take_offer(struct sender *sender)
{
	struct sender_meta *state = &sender->meta;
	if (!state->difference.keys)
		return wire_refuse(&sender->session->wire, MESSAGE_META_OFFER);
	struct estimator theirs = { 0 };
	estimator_get(&theirs, &sender->body);
	dr_status status = difference_take(&state->difference, &sender->body);
	state->due = true;
	state->all = false;
	if (status != DR_STALLED)
		return status;

	struct estimator ours = { 0 };
	for (size_t i = 0; i < state->keys.count; i++)
		estimator_add(&ours, state->keys.items[i]);
	size_t have = state->difference.cell_count;
	size_t needed = MAX(offer_cells_for(estimator_difference(&ours, &theirs)), 2 * have);
	state->all = state->due =
		(needed - have) * RATELESS_CELL_BYTES > state->keys.count * RECORD_BYTES;
	state->cells_wanted = state->due ? 0 : needed - have;
	return DR_OK;
}

static dr_status send_batch(struct sender *sender, struct buf *records)
{
	DR_AUTO(buf_free) struct buf body = { 0 };
	packed_put(&body, records);
	records->size = 0;
	return wire_send(&sender->session->wire, MESSAGE_META, &body);
}

/* A record names its document by how many lie between it and the one before. */
static dr_status send_records(struct sender *sender)
{
	const struct tree *tree = &sender->endpoint.tree;
	const struct sender_meta *state = &sender->meta;
	DR_AUTO(buf_free) struct buf records = { 0 };
	struct meta last = { 0 };
	size_t next_wanted = 0;
	size_t next_changed = 0;
	dr_status status = DR_OK;
	for (size_t i = 0, place = 0, skipped = 0; status == DR_OK && i < tree->entries.count;
	     i++) {
		if (indices_take(&sender->difference.only_ours, &next_wanted, i))
			continue;
		if (!indices_take(&state->difference.only_ours, &next_changed, place++) &&
		    !state->all) {
			skipped++;
			continue;
		}
		struct meta meta = meta_as_kept(sender, &tree->entries.items[i]);
		buf_put_varint(&records, skipped);
		record_put_meta(&last, &meta, sender->meta_parts, &records);
		skipped = 0;
		if (records.size >= RECORDS_BATCH_BYTES)
			status = send_batch(sender, &records);
	}
	return status == DR_OK ? send_batch(sender, &records) : status;
}

dr_status send_pass_end(struct sender *sender)
{
	struct sender_meta *state = &sender->meta;
	DR_AUTO(buf_free) struct buf body = { 0 };
	dr_status status = state->due ? send_records(sender) : DR_OK;
	buf_put_varint(&body, state->cells_wanted);
	state->due = false;
	state->cells_wanted = 0;
	return status == DR_OK ? wire_send(&sender->session->wire, MESSAGE_PASS_END, &body)
	                       : status;
}
