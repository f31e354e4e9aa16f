/* The server of a two-way run. It opens each round, and does as the client rules. */
#include <string.h>

#include "recon/session/terms.h"
#include "recon/twoway/edits.h"
#include "recon/twoway/standing.h"
#include "recon/twoway/two_way.h"
#include "recon/twoway/version.h"

enum {
	/* Without a base, a side is listed whole unless both have more entries. */
	MOST_LISTED_AFRESH = 256,
	MOST_REPLIES = 5, /* to the standings of one round */

	TWO_WAY_FLAGS = RECON_DRY_RUN | RECON_REPORT_CHANGES | RECON_FORCE | RECON_NO_CACHE |
	                RECON_ONE_FILE_SYSTEM | RECON_NO_PERMS | RECON_NO_OWNER | RECON_NO_GROUP |
	                RECON_GITIGNORE | RECON_SHA256,
};

struct server {
	struct party party;
	struct focus nudged;  /* by the client, for the next round */
	unsigned round_count; /* that have followed up on each other */
};

static void server_free(struct server *server)
{
	party_free(&server->party);
	focus_free(&server->nudged);
}

static dr_status take_nudge(struct server *server, struct cursor *in)
{
	return server->party.watches && cursor_left(in) ? focus_get(&server->nudged, in)
	                                                : DR_MALFORMED;
}

static dr_status take_plan(struct round *round, struct cursor *in)
{
	struct party *party = round->party;
	struct wire *wire = party->run->wire;
	if (!cursor_left(in)) {
		side_tidy(round);
		return focus_is_whole(&round->focus) ? state_save(&party->state, party->run->error)
		                                     : DR_OK;
	}
	round->id = cursor_fixed(in, ID_BYTES);
	if (party->is_first_round)
		wire_take_age(wire, wire->spoke_us, in);
	round->spare_bytes[RECON_CLIENT] = wire_get_rough_size(in);
	cursor_copy_text(in, round->suffix, sizeof(round->suffix));
	cursor_require(in, round->id && !party->state.open_id && !strchr(round->suffix, '/'));
	dr_status status = edits_get(round->base.tree, in, &round->sides[RECON_CLIENT]);
	if (status == DR_OK)
		status = disputes_list(&round->disputes, round->base.tree,
		                       &round->sides[RECON_CLIENT], &round->sides[RECON_SERVER]);
	if (status == DR_OK)
		status = rulings_get(&round->disputes, in);
	if (status == DR_OK)
		status = cursor_finish(in);
	return status == DR_OK ? round_carry_out(round) : status;
}

/* A nudge may have crossed our standing. */
static dr_status await_reply(struct server *server, struct message_in *reply)
{
	struct wire *wire = server->party.run->wire;
	dr_status status = wire_receive(wire, reply);
	while (status == DR_OK && reply->type == MESSAGE_NUDGE) {
		status = take_nudge(server, &reply->body);
		if (status == DR_OK)
			status = wire_receive(wire, reply);
	}
	return status;
}

static dr_status negotiate(struct server *server, struct round *round, bool has_edits)
{
	struct wire *wire = server->party.run->wire;
	struct message_in reply = { 0 };
	for (int replies = 0; replies < MOST_REPLIES; replies++) {
		has_edits = has_edits && !server->party.state.open_id;
		dr_status status = standing_send(round, has_edits ? STANDING_HAS_EDITS : 0);
		if (status == DR_OK)
			status = await_reply(server, &reply);
		if (status != DR_OK || reply.type == MESSAGE_PLAN)
			return status == DR_OK ? take_plan(round, &reply.body) : status;
		if (!focus_is_whole(&round->focus) ||
		    (reply.type != MESSAGE_CATCH_UP && reply.type != MESSAGE_AFRESH))
			break;
		status = (reply.type == MESSAGE_AFRESH ? afresh_answer
		                                       : catch_up_answer)(round, &reply.body);
		if (status != DR_OK)
			return status;
		has_edits = true;
	}
	return wire_refuse(wire, reply.type);
}

/* Two equal sides need nothing but a base that says so, and the client takes ours. One that says
 * more has to go through a round: it may know of entries that are excluded for now. */
static dr_status find_equal(struct round *round, struct digest theirs, bool *is_equal)
{
	struct party *party = round->party;
	struct pair_state *state = &party->state;
	const struct tree_index *side = round_own_side(round);
	struct digest ours;
	struct digest base;
	dr_status status = versions_digest(side, &ours);
	if (status != DR_OK || !digest_equal(ours, theirs) || state->open_id ||
	    versions_count(side) + 1 != side->count)
		return status;
	if (!state->settled_id)
		status = state_restart(state, party->run->keying.seed | 1, side);
	if (status == DR_OK)
		status = side_read_base(round);
	if (status == DR_OK)
		status = versions_digest(round->base.tree, &base);
	*is_equal = status == DR_OK && digest_equal(base, ours);
	if (!*is_equal)
		return status;
	side_tidy(round);
	return state_save(state, party->run->error);
}

static dr_status open_first_round(struct server *server, struct round *round)
{
	struct cursor in;
	dr_status status = wire_expect(server->party.run->wire, MESSAGE_TALLY, &in);
	if (status != DR_OK)
		return status;
	const struct digest theirs = digest_get(&in, round->base.tree->contents.hash);
	const uint64_t count = cursor_varint(&in);
	bool is_equal = false;
	status = cursor_finish(&in);
	if (status == DR_OK)
		status = find_equal(round, theirs, &is_equal);
	if (status != DR_OK || is_equal)
		return status == DR_OK ? standing_send(round, STANDING_IS_EQUAL) : status;
	return negotiate(server, round,
	                 server->party.state.settled_id || count <= MOST_LISTED_AFRESH ||
	                         round_own_side(round)->count <= MOST_LISTED_AFRESH);
}

static dr_status take_hello(struct party *party, struct round *round)
{
	struct run *run = party->run;
	struct cursor in;
	dr_status status = wire_expect(run->wire, MESSAGE_HELLO, &in);
	if (status != DR_OK)
		return status;
	const uint64_t flags = cursor_varint(&in);
	const uint64_t client_id = cursor_fixed(&in, ID_BYTES);
	party->other_root = cursor_fixed(&in, WIRE_ROOT_ID_BYTES);
	party->watches = flags & HELLO_WATCHES;
	run->wire->link.same_machine = cursor_varint(&in) == terms_machine_tag(run);
	const unsigned rescan_s = (unsigned)cursor_bounded(&in, UINT32_MAX);
	status = flags > ALL_HELLO_FLAGS ? wire_request_refuse(run->wire) : cursor_finish(&in);
	if (status == DR_OK)
		status = side_open(round,
		                   flags & HELLO_MAY_CREATE ? OPEN_OR_CREATE : OPEN_TO_CHANGE);
	if (status == DR_OK)
		status = party_meet(party, client_id);
	return status == DR_OK && party->watches ? party_start_watching(party, rescan_s) : status;
}

static dr_status await_cause(struct server *server, struct focus *focus)
{
	struct party *party = &server->party;
	dr_status status = DR_OK;
	if (focus_is_empty(&party->again)) {
		server->round_count = 0;
		status = focus_is_empty(&server->nudged) ? party_wait(party, focus) : DR_OK;
		struct cursor in;
		if (status == DR_OK && focus_is_empty(focus) && focus_is_empty(&server->nudged)) {
			status = wire_expect(party->run->wire, MESSAGE_NUDGE, &in);
			if (status == DR_OK)
				status = take_nudge(server, &in);
		}
	}
	if (status == DR_OK)
		status = focus_join(focus, &party->again);
	if (status == DR_OK)
		status = focus_join(focus, &server->nudged);
	focus_free(&party->again);
	focus_free(&server->nudged);
	return status;
}

static dr_status play_round(struct server *server)
{
	struct party *party = &server->party;
	DR_AUTO(round_free) struct round round;
	round_init(&round, party);
	dr_status status = party->is_first_round ? focus_add(&round.focus, "", FOCUS_ALL)
	                                         : await_cause(server, &round.focus);
	if (status == DR_OK)
		status = party->is_first_round ? take_hello(party, &round)
		                               : side_open(&round, OPEN_TO_CHANGE);
	if (status == DR_OK)
		status = side_scan(&round);
	if (status == DR_OK)
		status = side_recall(&round);
	if (status != DR_OK)
		return status;
	return party->is_first_round ? open_first_round(server, &round)
	                             : negotiate(server, &round, true);
}

dr_status two_way_serve(struct run *run)
{
	if (run->options.flags & ~(uint32_t)TWO_WAY_FLAGS ||
	    !filter_is_plain(run->options.filter) || !extension_is_empty(&run->options.extension))
		return wire_request_refuse(run->wire);
	if (run->wire->host->read_only && !run_has(run, RECON_DRY_RUN))
		return dr_fail(run->error, DR_UNUSABLE, run->path,
		               "the server is read-only; it takes pulls, but no sync");

	DR_AUTO(server_free) struct server server = { 0 };
	struct party *party = &server.party;
	dr_status status = party_init(party, run);
	while (status == DR_OK) {
		status = play_round(&server);
		party->is_first_round = false;
		if (++server.round_count == MOST_ROUNDS)
			focus_free(&party->again);
		if (!party->watches && focus_is_empty(&party->again))
			break;
	}
	return status;
}
