/* Brings the two ends to one base, after a round that was cut short, or when they have none. */
#include <errno.h>

#include "fsscan/tree/zipper.h"
#include "recon/twoway/edits.h"
#include "recon/twoway/round.h"
#include "recon/twoway/version.h"

/* Whether a copy that was due has arrived, by the look of the side. Sets what the base gets. */
static bool has_arrived(const struct entry *base, struct entry *due, const struct entry *found)
{
	if (entry_is_absent(due) || !versions_share_content(due, found))
		return entry_is_absent(due) && !found;
	if (versions_share_content(base, due))
		return due->meta.mode == found->meta.mode;
	/* A new folder or a renamed file gets its mode last, so the next round has to set that. */
	if (!base || base->kind != due->kind)
		due->meta.mode = found->meta.mode;
	return true;
}

/* A scan also lacks what is excluded, or lies in a folder that cannot be read. */
static bool is_gone(const struct round *round, const char *path)
{
	struct stat info;
	DR_AUTO(walker_free) struct walker walker = { .root = &round->held.endpoint.root };
	return !walker_stat(&walker, path, &info) && (errno == ENOENT || errno == ENOTDIR);
}

/* A run that was killed has had no time to note what it has received. */
static dr_status list_received(struct round *round, struct tree_index *received)
{
	const struct pair_state *state = &round->party->state;
	DR_AUTO(tree_index_free) struct tree_index found = round_empty_index(round);
	struct zipper all;
	dr_status status = DR_OK;
	for (zipper_init(&all, round->base.tree, &state->due, round_own_side(round));
	     status == DR_OK && zipper_next(&all);) {
		struct entry due = all.entries[1] ? *all.entries[1] : (struct entry){ 0 };
		if (due.path && has_arrived(all.entries[0], &due, all.entries[2]) &&
		    (all.entries[2] || is_gone(round, due.path)))
			status = index_append(&found, &due);
	}
	if (status == DR_OK)
		status = side_flush(round, &found);
	return status == DR_OK ? amendments_join(&found, &state->received, received) : status;
}

/* What we know of the round that the other end has open. */
static dr_status list_news(struct round *round, struct round_ids theirs, struct tree_index *news)
{
	const struct pair_state *state = &round->party->state;
	if (theirs.open && theirs.open == state->open_id)
		return list_received(round, news);
	return theirs.open && theirs.open == state->settled_id
	               ? amendments_join(&state->last_changes, &(struct tree_index){ 0 }, news)
	               : DR_OK;
}

static dr_status take_news(struct round *round, struct round_ids theirs,
                           const struct tree_index *ours, struct cursor *in)
{
	struct pair_state *state = &round->party->state;
	struct dr_error *error = round->party->run->error;
	DR_AUTO(tree_index_free) struct tree_index news = { 0 };
	DR_AUTO(tree_index_free) struct tree_index changes = { 0 };
	dr_status status = amendments_get(ours->contents.hash, in, &news);
	if (status == DR_OK)
		status = cursor_finish(in);
	if (status != DR_OK || !state->open_id)
		return status;
	if (state->open_id != theirs.open && state->open_id != theirs.settled)
		return state_drop_round(state, error);
	status = amendments_join(&news, ours, &changes);
	if (status == DR_OK)
		status = state_end(state, &changes, error);
	return status == DR_OK ? side_read_base(round) : status;
}

dr_status catch_up_ask(struct round *round, struct round_ids theirs)
{
	const struct pair_state *state = &round->party->state;
	struct wire *wire = round->party->run->wire;
	DR_AUTO(tree_index_free) struct tree_index ours = round_empty_index(round);
	DR_AUTO(buf_free) struct buf body = { 0 };
	struct cursor in;
	dr_status status = list_news(round, theirs, &ours);
	buf_put_fixed(&body, state->settled_id, ID_BYTES);
	buf_put_fixed(&body, state->open_id, ID_BYTES);
	amendments_put(&ours, &body);
	if (status == DR_OK)
		status = wire_send(wire, MESSAGE_CATCH_UP, &body);
	if (status == DR_OK)
		status = wire_expect(wire, MESSAGE_CATCH_UP, &in);
	return status == DR_OK ? take_news(round, theirs, &ours, &in) : status;
}

dr_status catch_up_answer(struct round *round, struct cursor *in)
{
	DR_AUTO(tree_index_free) struct tree_index ours = round_empty_index(round);
	DR_AUTO(buf_free) struct buf body = { 0 };
	struct round_ids theirs;
	theirs.settled = cursor_fixed(in, ID_BYTES);
	theirs.open = cursor_fixed(in, ID_BYTES);
	dr_status status = list_news(round, theirs, &ours);
	amendments_put(&ours, &body);
	if (status == DR_OK)
		status = take_news(round, theirs, &ours, in);
	return status == DR_OK ? wire_send(round->party->run->wire, MESSAGE_CATCH_UP, &body)
	                       : status;
}

static dr_status list_keys(struct round *round, struct keys *keys, struct estimator *estimator)
{
	const struct keying *keying = &round->party->run->keying;
	const struct tree_index *side = round_own_side(round);
	struct index_reader reader;
	index_reader_init(&reader, side);
	for (size_t i = 0; i < side->count; i++) {
		const struct entry *version = index_read(&reader, i);
		if (!vec_push(keys,
		              hash_join(document_of(keying, version->path, version).digest.low,
		                        version->meta.mode)))
			return DR_NO_MEMORY;
		estimator_add(estimator, keys->items[i]);
	}
	return DR_OK;
}

/* `differing` has rising positions in our side. */
static dr_status start_with_the_rest(struct round *round, uint64_t id,
                                     const struct indices *differing)
{
	const struct tree_index *side = round_own_side(round);
	DR_AUTO(tree_index_free) struct tree_index common = round_empty_index(round);
	struct index_reader reader;
	index_reader_init(&reader, side);
	dr_status status = DR_OK;
	for (size_t i = 0, next = 0; id && status == DR_OK && i < side->count; i++) {
		const struct entry *version = index_read(&reader, i);
		if (!indices_take(differing, &next, i) && !version_is_skipped(version))
			status = index_append(&common, version);
	}
	if (status == DR_OK)
		status = state_restart(&round->party->state, id, &common);
	return status == DR_OK ? side_read_base(round) : status;
}

dr_status afresh_ask(struct round *round, uint64_t id)
{
	struct run *run = round->party->run;
	DR_AUTO(vec_free) struct keys keys = { 0 };
	DR_AUTO(difference_free)
	struct difference difference = difference_from(&keys, run->keying.seed);
	DR_AUTO(buf_free) struct buf body = { 0 };
	struct estimator ours = { 0 };
	struct cursor in;
	dr_status status = list_keys(round, &keys, &ours);
	buf_put_fixed(&body, id, ID_BYTES);
	estimator_put(&ours, &body);
	if (status == DR_OK)
		status = wire_send(run->wire, MESSAGE_AFRESH, &body);

	body.size = 0;
	if (status == DR_OK && id)
		status = wire_expect(run->wire, MESSAGE_OFFER, &in);
	if (status == DR_OK && id)
		status = difference_see_through(&difference, run->wire, &in);
	if (status == DR_OK && id)
		status = difference_put_ranks(&difference, NULL, &body);
	if (status == DR_OK && id)
		status = wire_send(run->wire, MESSAGE_CHANGES, &body);
	return status == DR_OK ? start_with_the_rest(round, id, &difference.only_ours) : status;
}

static dr_status offer_keys(struct round *round, const struct estimator *theirs,
                            struct indices *differing)
{
	struct run *run = round->party->run;
	DR_AUTO(vec_free) struct keys keys = { 0 };
	DR_AUTO(offer_free) struct offer offer = offer_of(&keys, run->keying.seed);
	DR_AUTO(buf_free) struct buf body = { 0 };
	struct estimator ours = { 0 };
	struct cursor in;
	dr_status status = list_keys(round, &keys, &ours);
	if (status == DR_OK)
		status = offer_put(&offer, offer_cells_for(estimator_difference(&ours, theirs)),
		                   &body);
	if (status == DR_OK)
		status = wire_send(run->wire, MESSAGE_OFFER, &body);
	if (status == DR_OK)
		status = offer_see_through(&offer, run->wire);
	if (status == DR_OK)
		status = wire_expect(run->wire, MESSAGE_CHANGES, &in);
	if (status == DR_OK)
		status = offer_get_ranks(&offer, &in, differing);
	indices_sort(differing);
	return status == DR_STALLED ? DR_OK : status; /* the digest of the base will tell */
}

dr_status afresh_answer(struct round *round, struct cursor *in)
{
	DR_AUTO(vec_free) struct indices differing = { 0 };
	struct estimator theirs = { 0 };
	const uint64_t id = cursor_fixed(in, ID_BYTES);
	estimator_get(&theirs, in);
	cursor_require(in, theirs.key_count <= TREE_MOST_ENTRIES);
	dr_status status = cursor_finish(in);
	if (status == DR_OK && id)
		status = offer_keys(round, &theirs, &differing);
	return status == DR_OK ? start_with_the_rest(round, id, &differing) : status;
}
