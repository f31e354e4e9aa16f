/* Offers our keys, takes the sender's list of changes, and puts the goal together from that and
 * from what we hold. */
#include <string.h>
#include <sys/param.h>

#include "recon/diff/seal.h"
#include "recon/session/receiver.h"
#include "recon/session/terms.h"
#include "recon/wire/packed.h"
#include "recon/wire/records.h"

enum {
	/* About what it costs to list an entry, and the extra pass that offering nothing takes. */
	LISTED_ENTRY_BYTES = 32,
	PASS_BYTES = 500,
	KEY_BYTES = 8,
};

/* A tiny source and a huge destination have little in common, and many keys between them. */
static bool listing_all_is_cheaper(const struct comparison *comparison, uint64_t differing)
{
	uint64_t our_count = comparison->ours.keys.key_count;
	uint64_t shared = (our_count + comparison->theirs.keys.key_count - differing) / 2;
	uint64_t offer_bytes =
		MIN(offer_cells_for(differing) * RATELESS_CELL_BYTES, our_count * KEY_BYTES);

	/* Most of a small share is the estimate's error. */
	shared = MIN(shared + differing / 8, comparison->theirs.keys.key_count);
	return shared * LISTED_ENTRY_BYTES + PASS_BYTES < offer_bytes;
}

static struct receiver_terms our_terms(const struct destination *destination)
{
	struct receiver_terms terms = { .meta_parts = destination->comparison.compared_parts,
		                        .time_step_ns =
		                                scan_time_step_ns(&destination->endpoint.root) };
	const struct view *view = &destination->view;
	struct index_reader reader;
	index_reader_init(&reader, view->tree);
	terms.held_bytes = view->tree->file_bytes;
	for (size_t i = 0;
	     (i = bitmap_next(&view->hidden, i, view->tree->count)) < view->tree->count; i++) {
		const struct entry *entry = index_read(&reader, i);
		terms.held_bytes -=
			entry_is_file(entry) && entry->flags & ENTRY_EXCLUDED ? entry->size : 0;
	}
	terms.spare_bytes =
		terms.held_bytes - MIN(terms.held_bytes, destination->comparison.viewed_bytes);
	return terms;
}

static dr_status send_offer(struct reception *reception, struct offer *offer, bool *nothing)
{
	const struct comparison *comparison = &reception->destination->comparison;
	uint64_t differing = comparison_differing_keys(comparison);
	bool is_as_guessed = comparison->held_version ||
	                     (run_has(reception->run, RECON_BASIS) &&
	                      offer_guess_sum(&comparison->keys) == comparison->theirs.guess);
	*nothing = *nothing || (!is_as_guessed && listing_all_is_cheaper(comparison, differing));

	DR_AUTO(buf_free) struct buf keys = { 0 };
	dr_status status =
		comparison->held_version && !*nothing
			? held_version_attach(reception->run->wire, comparison->held_version)
			: DR_OK;
	if (*nothing || is_as_guessed)
		buf_put_byte(&keys, *nothing ? OFFER_NOTHING : OFFER_AS_GUESSED);
	else if (status == DR_OK)
		status = offer_put(offer, offer_cells_for(differing), &keys);

	DR_AUTO(buf_free) struct buf body = { 0 };
	struct receiver_terms terms = our_terms(reception->destination);
	terms_put(reception->run, &terms, &body);
	buf_put(&body, keys.data, keys.size);
	body.failed |= keys.failed;
	buf_free(&keys);
	return status == DR_OK ? wire_send(reception->run->wire, MESSAGE_OFFER, &body) : status;
}

/* Merges the sender's entries with the view's extras, into the goal. */
struct listing {
	struct reception *reception;
	size_t entry_count;
	struct indices outdated; /* references, in order of key */
	size_t next_extra;
	bool has_pairs, is_disordered; /* only a wrong pairing excuses disorder */
	struct view_reader view;
};

static void listing_free(struct listing *listing)
{
	vec_free(&listing->outdated);
}

static void listing_init(struct listing *listing, struct reception *reception)
{
	listing->reception = reception;
	listing->entry_count = listing->next_extra = 0;
	listing->outdated = (struct indices){ 0 };
	listing->has_pairs = listing->is_disordered = false;
	view_reader_init(&listing->view, &reception->destination->view);
}

/* A sender that has lanes may still be sending what we have cancelled. */
static dr_status await_changes(struct wire *wire, bool may_skip, struct cursor *in)
{
	struct message_in message = { 0 };
	dr_status status = wire_receive(wire, &message);
	while (status == DR_OK && may_skip && wire_can(wire, CAPABILITY_LANES) &&
	       message.type != MESSAGE_CHANGES)
		status = wire_receive(wire, &message);
	*in = message.body;
	return status == DR_OK && message.type != MESSAGE_CHANGES ? wire_refuse(wire, message.type)
	                                                          : status;
}

/* DR_STALLED if the sender's table has misled it. */
static dr_status take_header(struct listing *listing, const struct offer *offer, struct cursor *in,
                             struct listing_header *header)
{
	const struct run *run = listing->reception->run;
	struct comparison *comparison = &listing->reception->destination->comparison;
	header->digest = checksum_get(in);
	header->meta_sum = cursor_fixed(in, sizeof(header->meta_sum));
	header->meta_follows =
		wire_find_field(run->wire, FIELD_META_FOLLOWS, &(struct cursor){ 0 });
	listing->entry_count = cursor_bounded(in, comparison->theirs.keys.key_count);
	dr_status status = seal_take(run->wire, &run->keying, &header->seal);
	if (status == DR_OK && !header->is_for_nothing)
		status = offer_get_ranks(offer, in, &listing->outdated);
	for (size_t i = 0; status == DR_OK && i < listing->outdated.count; i++)
		listing->outdated.items[i] =
			comparison->references.items[listing->outdated.items[i]];
	vec_free(&comparison->keys);
	vec_free(&comparison->references);
	return status == DR_OK ? cursor_finish(in) : status;
}

/* Moving or copying a file takes its digest, and under --quick no file has been read yet. */
static dr_status read_moved(struct destination *destination, struct dr_error *error)
{
	struct view *view = &destination->view;
	DR_AUTO(vec_free) struct indices unread = { 0 };
	for (size_t i = 0; i < view->extras.count; i++) {
		const struct view_extra *extra = &view->extras.items[i];
		if (!extra->is_hidden &&
		    (extra->entry.flags & (ENTRY_UNREAD | ENTRY_REFERENCE)) == ENTRY_UNREAD &&
		    !vec_push(&unread, extra->origin))
			return DR_NO_MEMORY;
	}
	dr_status status =
		scan_again(&destination->tree, &unread, &destination->endpoint.scan, error);

	struct index_reader reader;
	index_reader_init(&reader, &destination->tree);
	for (size_t i = 0; status == DR_OK && i < view->extras.count; i++) {
		struct view_extra *extra = &view->extras.items[i];
		if (extra->is_hidden || extra->origin == NO_POSITION ||
		    extra->entry.flags & ENTRY_REFERENCE)
			continue;
		const char *path = extra->entry.path;
		extra->entry = *index_read(&reader, extra->origin);
		extra->entry.path = path;
		extra->entry.flags &= ~(uint32_t)ENTRY_REFERENCE;
		extra->entry.flags |= entry_is_file(&extra->entry) ? ENTRY_PRESUMED : 0;
	}
	return status;
}

static dr_status begin_goal(struct listing *listing, bool shares_nothing)
{
	struct reception *reception = listing->reception;
	struct destination *destination = reception->destination;
	struct view *view = &destination->view;
	for (size_t i = 0; shares_nothing && i < view->tree->count + view->extras.count; i++)
		view_hide(view, i);
	for (size_t i = 0; i < listing->outdated.count; i++)
		view_hide(view, listing->outdated.items[i]);
	dr_status status = goal_index_init(&reception->goal, view->tree);
	for (size_t i = 0;
	     status == DR_OK &&
	     (i = bitmap_next(&view->hidden, i, view->tree->count)) < view->tree->count;
	     i++)
		bitmap_add(&reception->goal.dropped, i);
	return status == DR_OK && run_has(reception->run, RECON_QUICK)
	               ? read_moved(destination, reception->run->error)
	               : status;
}

/* Adds the extras that come before `path`, or all if that is NULL. One at `path` itself shows that
 * keys have collided, and is left out; the goal's digest then tells. */
static dr_status add_extras(struct listing *listing, const char *path)
{
	struct reception *reception = listing->reception;
	const struct view *view = &reception->destination->view;
	dr_status status = DR_OK;
	for (; status == DR_OK && listing->next_extra < view->extras.count; listing->next_extra++) {
		const struct view_extra *extra = &view->extras.items[listing->next_extra];
		int order = path ? path_compare(extra->entry.path, path) : -1;
		if (order > 0)
			break;
		struct entry entry = extra->entry;
		alter_flags(&reception->destination->endpoint.alterer, &entry);
		if (order && !extra->is_hidden)
			status = index_append(&reception->goal.added, &entry);
	}
	return status;
}

static dr_status take_record(struct listing *listing, struct record *record)
{
	struct reception *reception = listing->reception;
	struct destination *destination = reception->destination;
	struct incoming *pass = &reception->pass;
	struct entry *entry = &record->entry;
	struct wanted wanted = { .basis = NO_BASIS, .attempts = record->follows };
	if (pass->wanted.count == listing->entry_count ||
	    (record->paired != RECORD_UNPAIRED && record->paired >= listing->outdated.count))
		return DR_MALFORMED;
	if (record->paired != RECORD_UNPAIRED) {
		size_t reference = listing->outdated.items[record->paired];
		uint32_t origin = view_origin(&destination->view, reference);
		entry->path = view_read(&listing->view, reference)->path;
		wanted.basis = origin == NO_POSITION ? NO_BASIS : origin;
		listing->has_pairs = true;
	}
	alter_flags(&destination->endpoint.alterer, entry);
	entry->flags |= ENTRY_LISTED | (record->follows ? ENTRY_ARRIVING : 0);
	if (entry_has_target(entry))
		entry->target = arena_string(&reception->goal.added.contents.strings, entry->target,
		                             strlen(entry->target));
	if ((entry_has_target(entry) && !entry->target) ||
	    (record->follows && !vec_push(&pass->files, pass->wanted.count)) ||
	    !vec_push(&pass->wanted, wanted))
		return DR_NO_MEMORY;

	dr_status status = meta_adopt(&destination->comparison.owners, &reception->goal,
	                              &entry->meta, reception->run->error);
	if (status == DR_OK)
		status = add_extras(listing, entry->path);
	if (status == DR_OK && !index_would_be_last(&reception->goal.added, entry->path))
		listing->is_disordered = true;
	if (listing->is_disordered && !listing->has_pairs)
		return dr_fail(reception->run->error, DR_MALFORMED, NULL,
		               "the source lists its entries out of order");
	return status == DR_OK && !listing->is_disordered
	               ? index_append(&reception->goal.added, entry)
	               : status;
}

static dr_status take_entries(struct listing *listing)
{
	struct wire *wire = listing->reception->run->wire;
	struct tree *contents = &listing->reception->goal.added.contents;
	DR_AUTO(record_state_free)
	struct record_state state = record_state_for(wire, contents->hash);
	state.omits_digests = options_list_unread(&listing->reception->run->options);
	DR_AUTO(buf_free) struct buf room = { 0 };
	struct cursor digests;
	struct cursor records;
	dr_status status = wire_expect(wire, MESSAGE_ENTRIES, &digests);
	if (status == DR_OK)
		status = packed_get(&digests, RECORDS_MOST_BYTES, &room, &records);
	while (status == DR_OK) {
		struct record record;
		status = record_get(&state, &records, &digests, &contents->strings, &record);
		if (status == DR_OK)
			status = take_record(listing, &record);
		if (status == DR_OK && !cursor_left(&records))
			return cursor_finish(&digests);
	}
	return status;
}

/* Tells each wanted entry its position, and its basis if the sender has not. Sums the goal up. */
dr_status reception_finish_goal(struct reception *reception, struct digest *seal)
{
	struct run *run = reception->run;
	struct goal_index *goal = &reception->goal;
	dr_status status = goal_index_finish(goal);
	if (status != DR_OK)
		return status;

	struct sealer sealer = sealer_for(&run->keying);
	struct wanted *wanted = reception->pass.wanted.items;
	struct goal_reader reader;
	goal_reader_init(&reader, goal);
	run->stats.tree_bytes = 0;
	for (const struct entry *entry; (entry = goal_reader_next(&reader));) {
		sealer_add(&sealer, entry);
		digest_add(&reception->digest,
		           document_of(&run->keying, entry->path, entry).digest);
		run->stats.tree_bytes += entry_is_file(entry) ? entry->size : 0;
		if (!(entry->flags & ENTRY_LISTED))
			continue;
		uint32_t replaced = goal->placements.items[reader.next_added - 1].held_position;
		if (wanted->basis == NO_BASIS && replaced != NO_POSITION)
			wanted->basis = replaced;
		wanted++->position = (uint32_t)reader.position;
	}
	return sealer_finish(&sealer, seal);
}

static dr_status finish_goal(struct listing *listing, struct digest *seal)
{
	dr_status status = add_extras(listing, NULL);
	return status == DR_OK ? reception_finish_goal(listing->reception, seal) : status;
}

dr_status reception_keep_view(struct reception *reception)
{
	DR_AUTO(listing_free) struct listing listing;
	struct digest seal;
	listing_init(&listing, reception);
	dr_status status = begin_goal(&listing, false);
	return status == DR_OK ? finish_goal(&listing, &seal) : status;
}

static dr_status take_listing(struct listing *listing, const struct listing_header *header,
                              bool *adds_up)
{
	struct reception *reception = listing->reception;
	dr_status status = begin_goal(listing, header->is_for_nothing);
	while (status == DR_OK && reception->pass.wanted.count < listing->entry_count)
		status = take_entries(listing);
	if (run_has(reception->run, RECON_BASIS)) {
		reception->holdings.outdated = listing->outdated;
		listing->outdated = (struct indices){ 0 };
	}
	vec_free(&listing->outdated);
	if (status != DR_OK || listing->is_disordered)
		return status;

	struct digest seal;
	status = finish_goal(listing, &seal);
	reception->holdings.unchanged_count = reception->goal.count - listing->entry_count;
	*adds_up = status == DR_OK && checksum_equal(reception->digest, header->digest) &&
	           digest_equal(seal, header->seal);
	return status;
}

dr_status receive_listing(struct reception *reception, const struct receiver_hooks *hooks,
                          struct listing_header *header, bool *adds_up)
{
	struct run *run = reception->run;
	const bool is_unasked = reception->destination->comparison.is_unasked;
	const bool is_restart = header->is_for_nothing && !is_unasked;
	DR_AUTO(offer_free)
	struct offer offer = offer_of(&reception->destination->comparison.keys, run->keying.seed);
	DR_AUTO(listing_free) struct listing listing;
	listing_init(&listing, reception);
	*adds_up = false;

	struct cursor in;
	dr_status status =
		is_unasked ? DR_OK : send_offer(reception, &offer, &header->is_for_nothing);
	if (status == DR_OK && !is_unasked)
		status = offer_see_through(&offer, run->wire);
	if (status == DR_OK)
		status = await_changes(run->wire, is_restart, &in);
	if (status != DR_OK)
		return status;
	status = take_header(&listing, &offer, &in, header);
	if (status != DR_OK)
		return status == DR_STALLED ? DR_OK : status;
	if (hooks->method)
		run->stats.fallback_entries = listing.entry_count;
	return take_listing(&listing, header, adds_up);
}
