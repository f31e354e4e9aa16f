/* Works out which documents the receiver lacks, and lists them. */
#include <sys/param.h>

#include "base/bits.h"
#include "fsscan/tree/zipper.h"
#include "recon/diff/seal.h"
#include "recon/session/sender.h"
#include "recon/wire/packed.h"
#include "recon/wire/records.h"

enum {
	/* A path is left out only while a wrong pairing, which costs a restart, is this unlikely.
	 */
	PAIRING_MARGIN_BITS = 10,
	LEAST_TOUCHED_COUNT = 32, /* fewer files are not worth a round trip */
};

static dr_status take_offer(struct delivery *delivery, const struct sender_hooks *hooks)
{
	struct wire *wire = delivery->run->wire;
	struct cursor in;
	dr_status status = wire_expect(wire, MESSAGE_OFFER, &in);
	if (status != DR_OK)
		return status;
	delivery->terms = terms_get(delivery->run, &in);
	const struct keys *guess = hooks->guess.keys;
	size_t version = hooks->memory.recall ? held_version_take(wire) : 0;
	delivery->holds_version = version;
	status = version ? hooks->memory.recall(hooks->memory.context, version) : DR_OK;
	if (status != DR_OK)
		return status;
	return guess && cursor_left(&in) == 1 && *in.next == OFFER_AS_GUESSED
	               ? difference_presume(&delivery->difference, guess)
	               : difference_see_through(&delivery->difference, wire, &in);
}

/* A new hard link brings its target's content to another path, for which size and time are not
 * enough. So under --quick the target is listed too, with its digest. */
static dr_status list_link_targets(struct delivery *delivery)
{
	const struct indices *listed = &delivery->difference.only_ours;
	DR_AUTO(vec_free) struct indices targets = { 0 };
	struct index_reader reader;
	index_reader_init(&reader, &delivery->source->tree);
	for (size_t i = 0; i < listed->count; i++) {
		const struct entry *link = index_read(&reader, listed->items[i]);
		size_t target = link->kind == ENTRY_HARD_LINK ? index_find(&reader, link->target)
		                                              : TREE_NOT_FOUND;
		if (target != TREE_NOT_FOUND && !vec_push(&targets, target))
			return DR_NO_MEMORY;
	}
	return targets.count ? difference_widen(&delivery->difference, &targets) : DR_OK;
}

static bool is_unread(const struct entry *entry)
{
	return entry->flags & ENTRY_UNREAD;
}

static bool has_content(const struct entry *entry)
{
	return entry_is_file(entry) && entry->size;
}

static dr_status select_listed(const struct delivery *delivery, bool (*holds)(const struct entry *),
                               struct indices *positions)
{
	const struct indices *listed = &delivery->difference.only_ours;
	struct index_reader reader;
	index_reader_init(&reader, &delivery->source->tree);
	for (size_t i = 0; i < listed->count; i++)
		if (holds(index_read(&reader, listed->items[i])) &&
		    !vec_push(positions, listed->items[i]))
			return DR_NO_MEMORY;
	return DR_OK;
}

/* Under --quick, files are hashed only once they are known to differ. */
static dr_status read_listed(struct delivery *delivery)
{
	struct source *source = delivery->source;
	DR_AUTO(vec_free) struct indices unread = { 0 };
	dr_status status = list_link_targets(delivery);
	if (status == DR_OK)
		status = select_listed(delivery, is_unread, &unread);
	return status == DR_OK ? scan_again(&source->tree, &unread, &source->endpoint.scan,
	                                    delivery->run->error)
	                       : status;
}

/* Tells reuse which of the pass's contents the receiver's keys suggest that it has. */
static dr_status find_held_contents(struct delivery *delivery)
{
	const struct difference *difference = &delivery->difference;
	const struct keys *ours = difference->keys;
	const struct indices *files = &delivery->pass.files;
	struct reuse_sender *reuse = &delivery->reuse;
	DR_AUTO(vec_free) struct keys wanted = { 0 };
	if (!vec_reserve(&wanted, files->count))
		return DR_NO_MEMORY;
	for (; wanted.count < files->count; wanted.count++)
		wanted.items[wanted.count] = key_content(ours->items[files->items[wanted.count]]);
	keys_sort(&wanted);

	*reuse = (struct reuse_sender){ .keys = ours,
		                        .short_hash_bits = KEY_CONTENT_BITS,
		                        .expects_delta = delivery->holds_version };
	for (size_t i = 0, next = 0; i < ours->count + difference->only_theirs.count; i++) {
		if (indices_take(&difference->only_ours, &next, i))
			continue;
		uint64_t hash = key_content(
			i < ours->count ? ours->items[i]
					: difference->only_theirs.items[i - ours->count]);
		if (keys_hold(&wanted, hash) && !vec_push(&reuse->held, hash))
			return DR_NO_MEMORY;
	}
	keys_sort(&reuse->held);
	return DR_OK;
}

/* Chooses the files that go unasked. */
static dr_status choose_files(struct delivery *delivery)
{
	struct outgoing *pass = &delivery->pass;
	dr_status status = select_listed(delivery, has_content, &pass->files);
	if (status == DR_OK)
		status = find_held_contents(delivery);
	if (status == DR_OK)
		status = chooser_withhold(&delivery->chooser, pass);
	for (size_t i = 0; status == DR_OK && i < pass->files.count; i++)
		delivery->attempts[pass->files.items[i]] = 1;
	pass->attempts = 1;
	return status;
}

/* The place among the outdated keys of the one with this key's path, if that is safe to say. */
static size_t pair_with_outdated(const struct difference *difference, size_t twin)
{
	bool is_safe =
		bits_needed((uint64_t)difference->only_theirs.count *
	                    difference->only_ours.count) <= KEY_PATH_BITS - PAIRING_MARGIN_BITS;
	return is_safe && twin != NO_TWIN && difference->form != OFFER_NOTHING ? twin
	                                                                       : RECORD_UNPAIRED;
}

/* Sends listed entries from `*place` on, as many as one message takes. */
static dr_status send_entries(struct delivery *delivery, size_t *place)
{
	const struct difference *difference = &delivery->difference;
	struct wire *wire = delivery->run->wire;
	DR_AUTO(record_state_free)
	struct record_state state = record_state_for(wire, delivery->source->tree.contents.hash);
	state.omits_digests = options_list_unread(&delivery->run->options);
	DR_AUTO(buf_free) struct buf records = { 0 };
	DR_AUTO(buf_free) struct buf digests = { 0 };
	DR_AUTO(buf_free) struct buf body = { 0 };
	struct index_reader reader;
	index_reader_init(&reader, &delivery->source->tree);
	for (; *place < difference->only_ours.count && records.size < RECORDS_BATCH_BYTES &&
	       digests.size < RECORDS_BATCH_BYTES;
	     ++*place) {
		size_t position = difference->only_ours.items[*place];
		size_t twin =
			keys_find_twin(&difference->only_theirs, difference->keys->items[position]);
		struct record record = { *index_read(&reader, position),
			                 pair_with_outdated(difference, twin),
			                 delivery->attempts[position] };
		record_put(&state, &record, delivery->terms.meta_parts, &records, &digests);
		if (twin != NO_TWIN)
			bitmap_add(&delivery->pass.replacing, position);
		delivery->pass.orphan_count -= twin != NO_TWIN && delivery->pass.orphan_count;
	}
	packed_put(&body, &records);
	buf_put(&body, digests.data, digests.size);
	return digests.failed ? DR_NO_MEMORY : wire_send(wire, MESSAGE_ENTRIES, &body);
}

/* The times of folders change with nearly each edit, and asking for those would take a round trip.
 */
static dr_status volunteer_meta(struct delivery *delivery, const struct memory *memory)
{
	DR_AUTO(vec_free) struct indices positions = { 0 };
	dr_status status =
		memory->list_adjusted(memory->context, delivery->terms.meta_parts, &positions);
	return status == DR_OK
	               ? meta_answerer_volunteer(&delivery->meta, &positions, delivery->run->wire)
	               : status;
}

dr_status delivery_put_sums(struct delivery *delivery, struct buf *out)
{
	const struct run *run = delivery->run;
	const struct tree_index *tree = &delivery->source->tree;
	struct index_reader reader;
	index_reader_init(&reader, tree);
	for (size_t i = 0; i < tree->count; i++) {
		const struct entry *entry = index_read(&reader, i);
		digest_add(&delivery->digest, document_of(&run->keying, entry->path, entry).digest);
	}
	dr_status status = meta_answerer_init(
		&delivery->meta, &run->keying, tree, &delivery->difference.only_ours,
		delivery->terms.meta_parts, delivery->terms.time_step_ns);
	checksum_put(out, delivery->digest);
	buf_put_fixed(out, delivery->meta.sum, sizeof(delivery->meta.sum));
	return status;
}

static dr_status send_header(struct delivery *delivery, const struct memory *memory)
{
	const struct run *run = delivery->run;
	const struct tree_index *tree = &delivery->source->tree;
	const struct difference *difference = &delivery->difference;
	DR_AUTO(buf_free) struct buf body = { 0 };
	dr_status status = delivery_put_sums(delivery, &body);
	buf_put_varint(&body, difference->only_ours.count);
	if (status == DR_OK && difference->form != OFFER_NOTHING)
		status = difference_put_ranks(difference, NULL, &body);
	if (status == DR_OK && delivery->holds_version)
		status = volunteer_meta(delivery, memory);
	if (status == DR_OK)
		status = seal_attach(run->wire, &run->keying, tree);
	return status == DR_OK ? wire_send(run->wire, MESSAGE_CHANGES, &body) : status;
}

/* Under --quick, a fresh checkout differs in all its times, but in few of its contents. */
static bool looks_touched(const struct delivery *delivery)
{
	const struct difference *difference = &delivery->difference;
	size_t changed_count = MIN(difference->only_ours.count, difference->only_theirs.count);
	return run_has(delivery->run, RECON_QUICK) && changed_count >= LEAST_TOUCHED_COUNT &&
	       changed_count >= delivery->source->tree.count / 2;
}

/* Whether only the receiver can tell which of the listed files it will take. */
static bool needs_receivers_choice(const struct delivery *delivery)
{
	const struct run *run = delivery->run;
	const struct extension *extension = &run->options.extension;
	return looks_touched(delivery) ||
	       run_has(run, RECON_DRY_RUN | RECON_UPDATE | RECON_IGNORE_EXISTING) ||
	       extension->manner & (MANNER_EXISTING_ONLY | MANNER_APPEND | MANNER_IGNORE_TIMES) ||
	       extension->time_window_s || extension->reference_count > 1;
}

static dr_status read_if_quick(struct delivery *delivery)
{
	const struct run *run = delivery->run;
	return run_has(run, RECON_QUICK) && !options_list_unread(&run->options)
	               ? read_listed(delivery)
	               : DR_OK;
}

dr_status delivery_presume(struct delivery *delivery, const struct tree_index *held)
{
	struct difference *difference = &delivery->difference;
	struct outgoing *pass = &delivery->pass;
	struct zipper both;
	zipper_init(&both, held, pass->tree, NULL);
	for (size_t next = 0; zipper_next(&both);) {
		const struct entry *old = both.entries[0];
		const bool is_listed = both.entries[1] && indices_take(&difference->only_ours,
		                                                       &next, both.positions[1]);
		if (!entry_is_file(old) || (both.entries[1] && !is_listed))
			continue;
		if (!vec_push(&difference->only_theirs,
		              document_of(&delivery->run->keying, old->path, old).key))
			return DR_NO_MEMORY;
		if (is_listed)
			bitmap_add(&pass->replacing, both.positions[1]);
		pass->orphan_count += !is_listed;
		pass->searchable_bytes += old->size;
	}
	keys_sort(&difference->only_theirs);
	return needs_receivers_choice(delivery) ? DR_OK : choose_files(delivery);
}

/* Lists every entry, with all metadata that any receiver could want. */
static dr_status list_unasked(struct delivery *delivery, const struct tree_index *held)
{
	delivery->terms =
		(struct receiver_terms){ endpoint_meta_parts(delivery->run->options.flags, true),
		                         .time_step_ns = 1 };
	delivery->difference.form = OFFER_NOTHING;
	for (size_t i = 0; i < delivery->source->tree.count; i++)
		if (!vec_push(&delivery->difference.only_ours, i))
			return DR_NO_MEMORY;
	dr_status status = read_if_quick(delivery);
	return status == DR_OK ? delivery_presume(delivery, held) : status;
}

static dr_status list_by_offer(struct delivery *delivery, const struct sender_hooks *hooks)
{
	const struct difference *difference = &delivery->difference;
	dr_status status = take_offer(delivery, hooks);
	if (status == DR_OK)
		status = read_if_quick(delivery);
	if (status != DR_OK)
		return status;

	if (hooks->method)
		delivery->run->stats.fallback_entries = difference->only_ours.count;
	delivery->pass.orphan_count = difference->only_theirs.count;
	delivery->pass.searchable_bytes = difference->only_theirs.count
	                                          ? delivery->terms.held_bytes
	                                          : delivery->terms.spare_bytes;
	return difference->form == OFFER_NOTHING || needs_receivers_choice(delivery)
	               ? DR_OK
	               : choose_files(delivery);
}

dr_status send_listing(struct delivery *delivery, const struct sender_hooks *hooks)
{
	dr_status status = hooks->presumed ? list_unasked(delivery, hooks->presumed)
	                                   : list_by_offer(delivery, hooks);
	if (status == DR_OK)
		status = send_header(delivery, &hooks->memory);
	for (size_t place = 0; status == DR_OK && place < delivery->difference.only_ours.count;)
		status = send_entries(delivery, &place);
	return status;
}
