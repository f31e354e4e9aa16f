/* Works out which documents the receiver lacks, and lists them. */
#include <stdlib.h>

#include "base/bits.h"
#include "recon/sync/methods.h"
#include "recon/sync/packed.h"
#include "recon/sync/records.h"
#include "recon/sync/seal.h"
#include "recon/sync/sender.h"

enum {
	/* A path is left out only while a wrong pairing, which costs a restart, is this unlikely.
	 */
	PAIRING_MARGIN_BITS = 10,
};

static uint64_t size_get(struct cursor *in)
{
	return bits_low(UINT64_MAX, (unsigned)cursor_bounded(in, 60));
}

static dr_status take_offer(struct sender *sender)
{
	struct session *session = sender->session;
	struct cursor *in = &sender->body;
	gauge_take_age(&sender->gauge, &session->wire, in);
	gauge_take_machine(&sender->gauge, session->seed, in);
	sender->meta_parts = (unsigned)cursor_bounded(in, META_ALL);
	sender->time_step_ns = (uint32_t)cursor_bounded(in, 2 * NS_PER_S);
	sender->held_bytes = size_get(in);
	sender->spare_bytes = size_get(in);

	difference_free(&sender->difference);
	sender->difference = (struct difference){ .keys = &sender->keys, .seed = session->seed };
	if (session_has(session, RECON_BASIS) && cursor_left(in) == 1 && *in->next == OFFER_BASIS)
		return basis_offer(&sender->basis, &sender->difference);
	return difference_see_through(&sender->difference, &session->wire, in);
}

/* A new hard link brings its target's content to another path, for which size and time are not
 * enough. So under --quick the target is listed too, with its digest. */
static dr_status want_link_targets(struct sender *sender)
{
	DR_AUTO(vec_free) struct indices targets = { 0 };
	for (size_t i = 0; i < sender->difference.only_ours.count; i++) {
		const struct entry *link = sender_wanted(sender, i);
		size_t target = link->kind == ENTRY_HARD_LINK
		                        ? tree_find(&sender->endpoint.tree, link->target)
		                        : TREE_NOT_FOUND;
		if (target != TREE_NOT_FOUND && !vec_push(&targets, target))
			return DR_NO_MEMORY;
	}
	return targets.count ? difference_widen(&sender->difference, &targets) : DR_OK;
}

/* Under --quick, files are hashed only once they are known to differ. */
static dr_status read_wanted(struct sender *sender)
{
	const struct indices *wanted = &sender->difference.only_ours;
	DR_AUTO(vec_free) struct indices unread = { 0 };
	for (size_t i = 0; i < wanted->count; i++)
		if (sender_wanted(sender, i)->flags & ENTRY_UNREAD &&
		    !vec_push(&unread, wanted->items[i]))
			return DR_NO_MEMORY;
	return scan_again(&sender->endpoint.tree, &unread, &sender->endpoint.scan,
	                  sender->session->error);
}

/* A wanted file, by its content. */
struct content {
	uint64_t short_hash, hash;
	size_t place;
};

static int compare_contents(const void *a, const void *b)
{
	const struct content *first = a;
	const struct content *second = b;
	int order = DR_ORDER(first->short_hash, second->short_hash);
	order = order ? order : DR_ORDER(first->hash, second->hash);
	return order ? order : DR_ORDER(first->place, second->place);
}

/* Sets `held` to the short content hashes of all the receiver's keys that `wanted` has too. */
static dr_status find_held(const struct difference *difference, const struct keys *wanted,
                           struct keys *held)
{
	const struct keys *ours = difference->keys;
	for (size_t i = 0, next = 0; i < ours->count + difference->only_theirs.count; i++) {
		if (indices_take(&difference->only_ours, &next, i))
			continue;
		uint64_t key = i < ours->count ? ours->items[i]
		                               : difference->only_theirs.items[i - ours->count];
		uint64_t hash = bits_low(key, KEY_CONTENT_BITS);
		if (keys_hold(wanted, hash) && !vec_push(held, hash))
			return DR_NO_MEMORY;
	}
	keys_sort(held);
	return DR_OK;
}

/* Marks the files that go unasked: one of each content that the receiver seems to lack. */
static dr_status choose_files(struct sender *sender)
{
	const struct difference *difference = &sender->difference;
	DR_AUTO(vec_free) VEC(struct content) contents = { 0 };
	DR_AUTO(vec_free) struct keys hashes = { 0 };
	DR_AUTO(vec_free) struct keys held = { 0 };
	for (size_t i = 0; i < difference->only_ours.count; i++) {
		const struct entry *entry = sender_wanted(sender, i);
		uint64_t key = sender->keys.items[difference->only_ours.items[i]];
		if (entry_is_file(entry) && entry->size &&
		    !vec_push(&contents, (struct content){ bits_low(key, KEY_CONTENT_BITS),
		                                           digest_checksum(entry->digest).low, i }))
			return DR_NO_MEMORY;
	}
	vec_sort(&contents, compare_contents);
	if (!vec_reserve(&hashes, contents.count))
		return DR_NO_MEMORY;
	for (size_t i = 0; i < contents.count; i++)
		hashes.items[hashes.count++] = contents.items[i].short_hash;

	dr_status status = find_held(difference, &hashes, &held);
	for (size_t i = 0; i < contents.count; i++) {
		const struct content *content = &contents.items[i];
		bool repeats = i && content[-1].hash == content->hash;
		sender->attempts[content->place] =
			!repeats && !keys_hold(&held, content->short_hash);
	}
	return status;
}

/* The place among the outdated keys of the one with this key's path, if that is safe to say. */
static size_t pair_with_outdated(const struct difference *difference, uint64_t key)
{
	const struct keys *outdated = &difference->only_theirs;
	uint64_t path_hash = key >> KEY_CONTENT_BITS;
	size_t place = keys_below(outdated, path_hash << KEY_CONTENT_BITS);
	bool safe = bits_needed((uint64_t)outdated->count * difference->only_ours.count) <=
	            KEY_PATH_BITS - PAIRING_MARGIN_BITS;
	bool found =
		place < outdated->count && outdated->items[place] >> KEY_CONTENT_BITS == path_hash;
	return safe && found ? place : RECORD_UNPAIRED;
}

/* Sends wanted entries from `*place` on, as many as one message takes. */
static dr_status send_entries(struct sender *sender, size_t *place)
{
	const struct difference *difference = &sender->difference;
	DR_AUTO(record_state_free) struct record_state state = record_state_for(sender->session);
	DR_AUTO(buf_free) struct buf records = { 0 };
	DR_AUTO(buf_free) struct buf digests = { 0 };
	DR_AUTO(buf_free) struct buf body = { 0 };
	for (; *place < difference->only_ours.count && records.size < RECORDS_BATCH_BYTES;
	     ++*place) {
		uint64_t key = sender->keys.items[difference->only_ours.items[*place]];
		struct record record = { *sender_wanted(sender, *place),
			                 pair_with_outdated(difference, key),
			                 sender->attempts[*place] };
		record_put(&state, &record, sender->meta_parts, &records, &digests);
		if (record.follows && !vec_push(&sender->files, *place))
			return DR_NO_MEMORY;
	}
	packed_put(&body, &records);
	buf_put(&body, digests.data, digests.size);
	return digests.failed ? DR_NO_MEMORY
	                      : wire_send(&sender->session->wire, MESSAGE_ENTRIES, &body);
}

static dr_status send_header(struct sender *sender)
{
	const struct tree *tree = &sender->endpoint.tree;
	sender->listing = (struct checksum){ 0 };
	for (size_t i = 0; i < tree->entries.count; i++) {
		const struct entry *entry = &tree->entries.items[i];
		digest_add(&sender->listing,
		           document_of(sender->session, entry->path, entry).digest);
	}

	uint64_t meta_sum;
	DR_AUTO(buf_free) struct buf body = { 0 };
	dr_status status = sender_meta_begin(sender, &meta_sum);
	checksum_put(&body, sender->listing);
	buf_put_fixed(&body, meta_sum, sizeof(meta_sum));
	buf_put_varint(&body, sender->difference.only_ours.count);
	if (status == DR_OK && sender->difference.form != OFFER_NOTHING)
		status = difference_put_ranks(&sender->difference, NULL, &body);
	if (status == DR_OK)
		status = seal_attach(sender->session, tree);
	return status == DR_OK ? wire_send(&sender->session->wire, MESSAGE_CHANGES, &body) : status;
}

dr_status send_changes(struct sender *sender)
{
	struct session *session = sender->session;
	const struct difference *difference = &sender->difference;
	dr_status status = take_offer(sender);
	if (status == DR_OK && session->quick)
		status = want_link_targets(sender);
	if (status == DR_OK)
		status = read_wanted(sender);
	if (status != DR_OK)
		return status;

	free(sender->attempts);
	sender->attempts = calloc(difference->only_ours.count + 1, 1);
	if (!sender->attempts)
		return DR_NO_MEMORY;
	sender->files.count = sender->unlisted.count = 0;
	sender->source_bytes =
		difference->only_theirs.count ? sender->held_bytes : sender->spare_bytes;
	if (methods_chosen(session))
		session->stats.fallback_entries = difference->only_ours.count;

	/* Otherwise only the receiver can tell which files it will take. */
	if (difference->form != OFFER_NOTHING &&
	    !session_has(session, RECON_DRY_RUN | RECON_UPDATE | RECON_IGNORE_EXISTING))
		status = choose_files(sender);
	if (status == DR_OK)
		status = send_header(sender);
	for (size_t place = 0; status == DR_OK && place < difference->only_ours.count;)
		status = send_entries(sender, &place);
	return status;
}
