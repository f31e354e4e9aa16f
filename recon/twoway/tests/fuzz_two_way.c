/* Takes the input as a focus; as a state's file; and as a base, the edits to two sides, and
 * rulings. Sides that parse must be written back alike, and their merge must lose no content. */
#include "base/tests/fuzz.h"
#include "recon/twoway/edits.h"
#include "recon/twoway/merge.h"
#include "recon/twoway/state.h"
#include "recon/twoway/version.h"

static void try_focus(struct cursor in)
{
	DR_AUTO(focus_free) struct focus focus = { 0 };
	DR_AUTO(focus_free) struct focus again = { 0 };
	DR_AUTO(buf_free) struct buf written = { 0 };
	if (focus_get(&focus, &in) != DR_OK)
		return;
	focus_put(&focus, &written);
	in = cursor_over(written.data, written.size);
	REQUIRE(focus_get(&again, &in) == DR_OK);
	for (size_t i = 0; i < focus.paths.count; i++)
		REQUIRE(focus_depth(&again, focus.paths.items[i]) ==
		        focus_depth(&focus, focus.paths.items[i]));
}

/* Each sized part becomes a sound block, or else no change would get past its checksum. */
static void try_state(struct cursor in)
{
	DR_AUTO(state_free) struct pair_state state = state_at(NULL, DIGEST_XXH3, true);
	DR_AUTO(buf_free) struct buf file = { 0 };
	struct cursor rest = in;
	for (struct cursor body = cursor_sized(&rest); cursor_left(&body);
	     body = cursor_sized(&rest)) {
		DR_AUTO(buf_free) struct buf block = { 0 };
		envelope_begin(&block, &state_format);
		buf_put_fixed(&block, cursor_left(&body), sizeof(uint64_t));
		buf_put(&block, body.next, cursor_left(&body));
		envelope_seal(&block);
		buf_put(&file, block.data, block.size);
	}
	REQUIRE(state_parse(&state, cursor_over(file.data, file.size), &(struct dr_error){ 0 }) ==
	        DR_OK);
	REQUIRE(state.bytes <= file.size);
	dr_status status = state_parse(&state, in, &(struct dr_error){ 0 });
	REQUIRE(status == DR_OK || status == DR_UNUSABLE);
}

static void require_round_trip(const struct tree_index *base, const struct tree_index *side)
{
	DR_AUTO(buf_free) struct buf written = { 0 };
	DR_AUTO(tree_index_free) struct tree_index again = { 0 };
	struct digest digests[2];
	edits_put(base, side, &written);
	struct cursor in = cursor_over(written.data, written.size);
	REQUIRE(edits_get(base, &in, &again) == DR_OK && !cursor_left(&in));
	REQUIRE(versions_digest(side, &digests[0]) == DR_OK &&
	        versions_digest(&again, &digests[1]) == DR_OK);
	REQUIRE(digest_equal(digests[0], digests[1]));
}

static void require_safe_merge(struct disputes *disputes, enum preference preference)
{
	DR_AUTO(filter_free) struct filter *filter = filter_new();
	DR_AUTO(buf_free) struct buf written = { 0 };
	REQUIRE(merge(disputes,
	              &(struct merge_rules){ preference, .filters = { filter, filter } }) == DR_OK);
	FOR_EACH_DISPUTE (dispute, disputes) {
		const struct entry *held = dispute->sides[dispute->target];
		REQUIRE(!dispute_copies(dispute) || !held ||
		        versions_share_content(held, dispute->base) ||
		        versions_share_content(held, dispute->sides[other_side(dispute->target)]));
	}
	rulings_put(disputes, &written);
	struct cursor in = cursor_over(written.data, written.size);
	REQUIRE(rulings_get(disputes, &in) == DR_OK);
}

static void try_sides(struct cursor in)
{
	DR_AUTO(tree_index_free) struct tree_index listed = { 0 };
	DR_AUTO(tree_index_free) struct tree_index base = { 0 };
	DR_AUTO(tree_index_free) struct tree_index client = { 0 };
	DR_AUTO(tree_index_free) struct tree_index server = { 0 };
	DR_AUTO(disputes_free) struct disputes disputes = { 0 };
	const enum preference preference = cursor_byte(&in) % (PREFER_NEWER + 1);
	if (amendments_get(DIGEST_XXH3, &in, &listed) != DR_OK ||
	    index_amend(&(struct tree_index){ 0 }, &listed, &base) != DR_OK ||
	    edits_get(&base, &in, &client) != DR_OK || edits_get(&base, &in, &server) != DR_OK)
		return;
	require_round_trip(&base, &client);
	REQUIRE(disputes_list(&disputes, &base, &client, &server) == DR_OK);
	require_safe_merge(&disputes, preference);
	dr_status status = rulings_get(&disputes, &in);
	REQUIRE(status == DR_OK || status == DR_MALFORMED);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	try_focus(cursor_over(data, size));
	try_state(cursor_over(data, size));
	try_sides(cursor_over(data, size));
	return 0;
}
