#include "recon/twoway/standing.h"

#include "recon/session/terms.h"
#include "recon/twoway/edits.h"
#include "recon/twoway/version.h"

void standing_free(struct standing *standing)
{
	filter_free(&standing->filter);
	buf_free(&standing->edits);
}

static void put_scope(struct round *round, struct buf *out)
{
	struct run *run = round->party->run;
	DR_AUTO(buf_free) struct buf text = { 0 };
	focus_put(&round->focus, &text);
	packed_put(out, &text);
	if (!run_has(run, RECON_GITIGNORE))
		return;
	text.size = 0;
	filter_put_ignores(round->options.filter, &text);
	precedent_begin(&run->wire->rules, !focus_is_whole(&round->focus));
	precedent_put(&run->wire->rules, out, &text);
}

dr_status standing_send(struct round *round, unsigned flags)
{
	const struct party *party = round->party;
	struct run *run = party->run;
	DR_AUTO(buf_free) struct buf body = { 0 };
	struct digest digest;
	dr_status status = versions_digest(round->base.tree, &digest);
	if (status != DR_OK)
		return status;
	buf_put_byte(&body, (uint8_t)flags);
	buf_put_fixed(&body, party->state.settled_id, ID_BYTES);
	buf_put_fixed(&body, party->state.open_id, ID_BYTES);
	digest_put(&body, round->base.tree->contents.hash, digest);
	if (!(flags & STANDING_IS_EQUAL))
		put_scope(round, &body);
	if (party->is_first_round) {
		buf_put_fixed(&body, party->own_id, ID_BYTES);
		buf_put_varint(&body, terms_machine_tag(run));
		wire_put_age(run->wire, run->wire->heard_us, &body);
	}
	wire_put_rough_size(&body, round->spare_bytes[RECON_SERVER]);
	if (flags & STANDING_HAS_EDITS)
		edits_put(round->base.tree, round_own_side(round), &body);
	return wire_send_now(run->wire, MESSAGE_STANDING, &body);
}

static dr_status take_scope(struct round *round, struct standing *standing, struct cursor *in)
{
	struct run *run = round->party->run;
	DR_AUTO(buf_free) struct buf room = { 0 };
	struct cursor text;
	standing->filter = filter_copy(run->options.filter);
	dr_status status = standing->filter ? packed_get(in, WIRE_MOST_MESSAGE_BYTES, &room, &text)
	                                    : DR_NO_MEMORY;
	if (status == DR_OK)
		status = focus_get(&round->focus, &text);
	if (status != DR_OK || !run_has(run, RECON_GITIGNORE))
		return status;
	precedent_begin(&run->wire->rules, !focus_is_whole(&round->focus));
	status = precedent_get(&run->wire->rules, in, &room, &text);
	return status == DR_OK ? filter_get_ignores(standing->filter, &text) : status;
}

static dr_status take_introduction(struct party *party, struct cursor *in)
{
	struct wire *wire = party->run->wire;
	const uint64_t server_id = cursor_fixed(in, ID_BYTES);
	wire->link.same_machine = cursor_varint(in) == terms_machine_tag(party->run);
	wire_take_age(wire, wire->spoke_us, in);
	return party->state.path ? DR_OK : party_meet(party, server_id);
}

dr_status standing_take(struct round *round, struct standing *standing)
{
	struct party *party = round->party;
	struct cursor in;
	standing_free(standing);
	dr_status status = wire_expect(party->run->wire, MESSAGE_STANDING, &in);
	if (status != DR_OK)
		return status;
	standing->flags = (unsigned)cursor_bounded(&in, ALL_STANDING_FLAGS);
	standing->ids.settled = cursor_fixed(&in, ID_BYTES);
	standing->ids.open = cursor_fixed(&in, ID_BYTES);
	standing->base = digest_get(&in, round_own_side(round)->contents.hash);
	if (!(standing->flags & STANDING_IS_EQUAL))
		status = take_scope(round, standing, &in);
	if (status == DR_OK && party->is_first_round)
		status = take_introduction(party, &in);
	round->spare_bytes[RECON_SERVER] = wire_get_rough_size(&in);
	if (status != DR_OK || cursor_failed(&in) || focus_is_empty(&round->focus))
		return status == DR_OK ? DR_MALFORMED : status;
	buf_put(&standing->edits, in.next, cursor_left(&in));
	return buf_status(&standing->edits);
}
