#include "recon/session/agreed.h"

#include "base/bits.h"
#include "fsscan/tree/snapshot.h"
#include "fsscan/tree/zipper.h"
#include "recon/session/sender.h"

/* The goal, as the sender's tree. */
struct layout {
	struct source source;
	struct indices listed;
	struct checksum correction; /* to its digest, for the entries that stand in for others */
};

static void layout_free(struct layout *layout)
{
	source_free(&layout->source);
	vec_free(&layout->listed);
}

/* The receiver may name any path, and ask about it. One that our scan has not shown to be just that
 * file may be excluded here, so a stand-in takes its place, of which nothing can be read. */
static dr_status add_entry(struct layout *layout, const struct keying *keying,
                           const struct entry *entry, bool is_ours)
{
	const struct entry stand_in = { .path = entry->path, .kind = ENTRY_SKIPPED };
	const struct entry *shown = is_ours ? entry : &stand_in;
	digest_replace(&layout->correction, keying, shown, entry);
	return vec_push(&layout->source.keys, document_of(keying, shown->path, shown).key)
	               ? index_append(&layout->source.tree, shown)
	               : DR_NO_MEMORY;
}

static dr_status lay_out(struct layout *layout, const struct keying *keying,
                         const struct agreement *agreement)
{
	struct tree_index *tree = &layout->source.tree;
	tree->contents = (struct tree){ .root = &layout->source.endpoint.root,
		                        .hash = agreement->own->contents.hash };
	struct zipper all;
	dr_status status = DR_OK;
	for (zipper_init(&all, agreement->own, agreement->held, agreement->amendments);
	     status == DR_OK && zipper_next(&all);) {
		const struct entry *own = all.entries[0];
		const struct entry *amended = all.entries[2];
		const struct entry *entry = amended ? amended : all.entries[1];
		if (!entry || entry_is_absent(entry))
			continue;
		status = amended && !vec_push(&layout->listed, tree->count)
		                 ? DR_NO_MEMORY
		                 : add_entry(layout, keying, entry,
		                             own && entry_same_content(own, entry));
	}
	return status;
}

static dr_status send_header(struct delivery *delivery)
{
	const struct indices *listed = delivery->pass.listed;
	DR_AUTO(vec_free) struct indices following = { 0 };
	DR_AUTO(buf_free) struct buf body = { 0 };
	for (size_t i = 0; i < listed->count; i++)
		if (delivery->attempts[listed->items[i]] && !vec_push(&following, i))
			return DR_NO_MEMORY;
	dr_status status = delivery_put_sums(delivery, &body);
	bits_put_subset(&body, &following, listed->count);
	return status == DR_OK ? wire_send(delivery->run->wire, MESSAGE_CHANGES, &body) : status;
}

dr_status send_agreed(struct run *run, const struct agreement *agreement,
                      const struct older_finder *older)
{
	DR_AUTO(layout_free) struct layout layout = { .source.endpoint = run_endpoint(run) };
	dr_status status = endpoint_open_source(&layout.source.endpoint, run->error);
	if (status == DR_OK)
		status = lay_out(&layout, &run->keying, agreement);
	if (status != DR_OK)
		return status;

	DR_AUTO(delivery_free) struct delivery delivery;
	status = delivery_init(&delivery, run, &layout.source, older);
	delivery.never_amends = true;
	delivery.terms.time_step_ns = 1;
	delivery.pass.searchable_bytes = agreement->spare_bytes;
	delivery.digest = layout.correction;
	delivery.difference.only_ours = layout.listed;
	layout.listed = (struct indices){ 0 };
	if (status == DR_OK)
		status = delivery_presume(&delivery, agreement->held);
	if (status == DR_OK)
		status = send_header(&delivery);
	return status == DR_OK ? send_passes(&delivery) : status;
}

static size_t count_listed(const struct tree_index *amendments)
{
	struct index_reader reader;
	index_reader_init(&reader, amendments);
	size_t count = 0;
	for (size_t i = 0; i < amendments->count; i++)
		count += !entry_is_absent(index_read(&reader, i));
	return count;
}

static dr_status add_to_goal(struct reception *reception, struct entry entry, size_t *next_file)
{
	struct incoming *pass = &reception->pass;
	const bool follows = indices_take(&pass->files, next_file, pass->wanted.count);
	if (follows && !(entry_is_file(&entry) && entry.size))
		return DR_MALFORMED;
	entry.flags |= ENTRY_LISTED | (follows ? ENTRY_ARRIVING : 0);
	return vec_push(&pass->wanted, (struct wanted){ .basis = NO_BASIS, .attempts = follows })
	               ? index_append(&reception->goal.added, &entry)
	               : DR_NO_MEMORY;
}

static dr_status set_goal(struct reception *reception, const struct tree_index *amendments)
{
	const struct tree_index *held = &reception->destination->tree;
	struct zipper both;
	size_t next_file = 0;
	dr_status status = goal_index_init(&reception->goal, held);
	for (zipper_init(&both, held, amendments, NULL); status == DR_OK && zipper_next(&both);) {
		const struct entry *old = both.entries[0];
		const struct entry *new = both.entries[1];
		if (old && (new || old->flags &ENTRY_LEFTOVER))
			bitmap_add(&reception->goal.dropped, both.positions[0]);
		if (new && !entry_is_absent(new))
			status = add_to_goal(reception, *new, &next_file);
	}
	return status == DR_OK ? reception_finish_goal(reception, &(struct digest){ 0 }) : status;
}

static dr_status take_header(struct reception *reception, const struct tree_index *amendments,
                             struct listing_header *header)
{
	struct cursor in;
	dr_status status = wire_expect(reception->run->wire, MESSAGE_CHANGES, &in);
	if (status != DR_OK)
		return status;
	header->digest = checksum_get(&in);
	header->meta_sum = cursor_fixed(&in, sizeof(header->meta_sum));
	status = bits_get_subset(&in, count_listed(amendments), &reception->pass.files);
	if (status == DR_OK)
		status = cursor_finish(&in);
	if (status == DR_OK)
		status = set_goal(reception, amendments);
	return status == DR_OK && !checksum_equal(header->digest, reception->digest) ? DR_MALFORMED
	                                                                             : status;
}

dr_status receive_agreed(struct run *run, struct destination *destination,
                         const struct tree_index *amendments, struct step_listener steps,
                         struct update_stats *made)
{
	destination->comparison.is_unasked = true;
	destination->comparison.kept_parts = endpoint_meta_parts(run->options.flags, false);
	DR_AUTO(reception_free) struct reception reception;
	reception_init(&reception, run, destination);
	reception.steps = steps;

	struct listing_header header = { .is_for_nothing = true };
	bool is_ready;
	run->wire->reports_arrivals = true;
	dr_status status = take_header(&reception, amendments, &header);
	if (status == DR_OK)
		status = reception_plan(&reception, &header, &is_ready);
	status = reception_carry_out(&reception, status);
	run->wire->reports_arrivals = false;
	*made = reception.workset.update ? update_stats(reception.workset.update)
	                                 : (struct update_stats){ 0 };
	return status;
}
