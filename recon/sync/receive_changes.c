/* Offers our keys, takes the sender's list of changes, and plans the update from it. */
#include <stdlib.h>
#include <sys/param.h>

#include "base/bits.h"
#include "recon/basis/basis.h"
#include "recon/sync/gauge.h"
#include "recon/sync/methods.h"
#include "recon/sync/mixup.h"
#include "recon/sync/packed.h"
#include "recon/sync/receiver.h"
#include "recon/sync/records.h"
#include "recon/sync/seal.h"

enum {
	/* About what it costs to list an entry, and the extra pass that offering nothing takes. */
	LISTED_ENTRY_BYTES = 32,
	PASS_BYTES = 500,
	KEY_BYTES = 8,
};

/* The header of the sender's list. */
struct changes {
	struct checksum listing;
	struct digest seal;
	size_t wanted_count;
	struct indices outdated; /* places in the view, in order of key */
};

static void changes_free(struct changes *changes)
{
	vec_free(&changes->outdated);
}

/* A tiny source and a huge destination have little in common, and many keys between them. */
static bool listing_all_is_cheaper(const struct receiver *receiver, uint64_t differing)
{
	uint64_t our_count = receiver->ours.keys.key_count;
	uint64_t shared = (our_count + receiver->theirs.keys.key_count - differing) / 2;
	uint64_t offer_bytes =
		MIN(offer_cells_for(differing) * RATELESS_CELL_BYTES, our_count * KEY_BYTES);

	/* Most of a small share is the estimate's error. */
	shared = MIN(shared + differing / 8, receiver->theirs.keys.key_count);
	return shared * LISTED_ENTRY_BYTES + PASS_BYTES < offer_bytes;
}

static dr_status send_offer(struct receiver *receiver, struct offer *offer, bool *nothing)
{
	const struct tree *tree = &receiver->endpoint.tree;
	uint64_t held_bytes = 0;
	for (size_t i = 0; i < tree->entries.count; i++) {
		const struct entry *entry = &tree->entries.items[i];
		held_bytes +=
			entry_is_file(entry) && !(entry->flags & ENTRY_EXCLUDED) ? entry->size : 0;
	}
	uint64_t spare_bytes = held_bytes;
	for (size_t i = 0; i < receiver->view.items.count; i++) {
		const struct entry *entry = receiver->view.items.items[i].entry;
		spare_bytes -=
			entry_is_file(entry) && receiver_holds(receiver, entry) ? entry->size : 0;
	}

	DR_AUTO(buf_free) struct buf keys = { 0 };
	uint64_t differing = estimator_difference(&receiver->ours.keys, &receiver->theirs.keys);
	bool holds_basis = session_has(receiver->session, RECON_BASIS) &&
	                   basis_sum(&receiver->keys) == receiver->theirs.basis;
	*nothing = *nothing || (!holds_basis && listing_all_is_cheaper(receiver, differing));
	dr_status status = DR_OK;
	if (*nothing)
		buf_put_byte(&keys, OFFER_NOTHING);
	else if (holds_basis)
		buf_put_byte(&keys, OFFER_BASIS);
	else
		status = offer_put(offer, offer_cells_for(differing), &keys);

	DR_AUTO(buf_free) struct buf body = { 0 };
	gauge_put_age(&receiver->session->wire, &body);
	gauge_put_machine(receiver->session->seed, &body);
	buf_put_varint(&body, receiver->compared_parts);
	buf_put_varint(&body, receiver->time_step_ns);
	buf_put_varint(&body, MIN(bits_needed(held_bytes), 60U));
	buf_put_varint(&body, MIN(bits_needed(spare_bytes), 60U));
	buf_put(&body, keys.data, keys.size);
	body.failed |= keys.failed;
	return status == DR_OK ? wire_send(&receiver->session->wire, MESSAGE_OFFER, &body) : status;
}

static dr_status take_header(struct receiver *receiver, const struct offer *offer, bool nothing,
                             struct changes *changes)
{
	struct cursor *in = &receiver->body;
	if (receiver->type != MESSAGE_CHANGES)
		return wire_refuse(&receiver->session->wire, receiver->type);
	changes->listing = checksum_get(in);
	receiver->meta.their_sum = cursor_fixed(in, sizeof(receiver->meta.their_sum));
	changes->wanted_count = cursor_bounded(in, receiver->theirs.keys.key_count);
	if (nothing)
		receiver->view.items.count = 0;
	dr_status status = seal_take(receiver->session, &changes->seal);
	if (status == DR_OK && !nothing)
		status = offer_get_ranks(offer, in, &changes->outdated);
	return status == DR_OK ? cursor_finish(in) : status;
}

static dr_status take_record(struct receiver *receiver, const struct changes *changes,
                             struct record *record)
{
	const struct tree *tree = &receiver->endpoint.tree;
	const struct entry *basis = NULL;
	if (record->paired != RECORD_UNPAIRED) {
		if (record->paired >= changes->outdated.count)
			return DR_MALFORMED;
		const struct view_item *item =
			&receiver->view.items.items[changes->outdated.items[record->paired]];
		record->entry.path = item->path;
		basis = item->entry;
	} else if (tree_find(tree, record->entry.path) != TREE_NOT_FOUND) {
		basis = &tree->entries.items[tree_find(tree, record->entry.path)];
		record->entry.path = basis->path;
	}

	struct wanted wanted = { .basis = NO_BASIS, .attempts = record->follows };
	if (basis && receiver_holds(receiver, basis))
		wanted.basis = (uint32_t)(basis - tree->entries.items);
	if (receiver->wanted.count == changes->wanted_count)
		return DR_MALFORMED;
	if ((record->follows && !vec_push(&receiver->files, receiver->wanted.count)) ||
	    !vec_push(&receiver->wanted, wanted))
		return DR_NO_MEMORY;
	dr_status status = receiver_adopt_meta(receiver, &record->entry.meta);
	if (status != DR_OK)
		return status;
	return (basis ? tree_add_at_known_path : tree_add)(&receiver->listed, &record->entry);
}

static dr_status take_entries(struct receiver *receiver, const struct changes *changes)
{
	DR_AUTO(record_state_free) struct record_state state = record_state_for(receiver->session);
	DR_AUTO(buf_free) struct buf room = { 0 };
	struct cursor digests;
	struct cursor records;
	dr_status status = wire_expect(&receiver->session->wire, MESSAGE_ENTRIES, &digests);
	if (status == DR_OK)
		status = packed_get(&digests, RECORDS_MOST_BYTES, &room, &records);
	while (status == DR_OK) {
		struct record record;
		status = record_get(&state, &records, &digests, &receiver->listed.strings, &record);
		if (status == DR_OK)
			status = take_record(receiver, changes, &record);
		if (status == DR_OK && !cursor_left(&records))
			return cursor_finish(&digests);
	}
	return status;
}

static dr_status remember_outdated(struct receiver *receiver, const struct indices *outdated)
{
	receiver->outdated.items.count = 0;
	for (size_t i = 0; session_has(receiver->session, RECON_BASIS) && i < outdated->count; i++)
		if (!vec_push(&receiver->outdated.items,
		              receiver->view.items.items[outdated->items[i]]))
			return DR_NO_MEMORY;
	return DR_OK;
}

static void drop_outdated(struct view *view, const struct indices *outdated)
{
	for (size_t i = 0; i < outdated->count; i++)
		view->items.items[outdated->items[i]].entry = NULL;
	size_t count = view->items.count;
	view->items.count = 0;
	for (size_t i = 0; i < count; i++)
		if (view->items.items[i].entry)
			view->items.items[view->items.count++] = view->items.items[i];
	vec_trim(&view->items);
}

/* DR_STALLED unless the view and the wanted entries add up to what the sender has. */
static dr_status set_goal(struct receiver *receiver, const struct changes *changes)
{
	struct checksum digest;
	struct digest seal;
	dr_status status = remember_outdated(receiver, &changes->outdated);
	drop_outdated(&receiver->view, &changes->outdated);
	if (status == DR_OK)
		status = receiver_set_goal(receiver, &digest, &seal);
	if (status != DR_OK)
		return status;
	return checksum_equal(digest, changes->listing) && digest_equal(seal, changes->seal)
	               ? DR_OK
	               : DR_STALLED;
}

/* Files that are on their way cannot wait for the guard. Under --quick, starting again reads more
 * and so may find more; a dry run, in which none are sent, must then do the same. */
static bool can_wait(const struct receiver *receiver, bool can_start_again)
{
	for (size_t i = 0;
	     receiver->session->quick && can_start_again && i < receiver->wanted.count; i++)
		if (update_lacks(receiver->update, receiver->wanted.items[i].position))
			return false;
	return !receiver->files.count;
}

static dr_status begin_update(struct receiver *receiver, bool can_start_again)
{
	dr_status status =
		mixup_check(receiver->session, &receiver->endpoint.tree, &receiver->goal);
	if (status == DR_OK)
		status = receiver_plan(receiver);
	if (status == DR_OK)
		status = receiver_try_guard(receiver, can_wait(receiver, can_start_again));
	if (status == DR_STALLED && !can_start_again)
		return DR_MALFORMED;
	if (status == DR_OK)
		status = receiver_meta_begin(receiver);
	return status == DR_OK ? receiver_ask_for_proofs(receiver) : status;
}

dr_status receive_changes(struct receiver *receiver, bool nothing)
{
	struct session *session = receiver->session;
	DR_AUTO(offer_free) struct offer offer = { .keys = &receiver->keys, .seed = session->seed };
	DR_AUTO(changes_free) struct changes changes = { 0 };
	update_free(&receiver->update);
	tree_free(&receiver->listed);
	receiver->wanted.count = receiver->files.count = 0;

	dr_status status = send_offer(receiver, &offer, &nothing);
	if (status == DR_OK)
		status =
			offer_see_through(&offer, &session->wire, &receiver->type, &receiver->body);
	if (status == DR_OK)
		status = take_header(receiver, &offer, nothing, &changes);
	vec_free(&receiver->keys);
	while (status == DR_OK && receiver->wanted.count < changes.wanted_count)
		status = take_entries(receiver, &changes);
	if (status == DR_OK)
		status = set_goal(receiver, &changes);
	if (status == DR_STALLED && nothing)
		return dr_fail(session->error, DR_MALFORMED, NULL,
		               "the source's list of entries does not match its digest");
	if (methods_chosen(session))
		session->stats.fallback_entries = changes.wanted_count;
	return status == DR_OK ? begin_update(receiver, !nothing) : status;
}
