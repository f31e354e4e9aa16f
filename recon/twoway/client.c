/* The client of a two-way run. It answers each standing of the server's with a plan. */
#include <stdio.h>
#include <time.h>
#include <unistd.h>

#include "recon/session/terms.h"
#include "recon/twoway/edits.h"
#include "recon/twoway/judge.h"
#include "recon/twoway/standing.h"
#include "recon/twoway/version.h"

enum {
	/* The server may be writing too, and not reading, so a nudge has to fit in any pipe. */
	MOST_NUDGE_BYTES = 4000
};

struct client {
	struct party party;
	struct judge judge;
	uint64_t seed;
	bool has_created; /* our root */
	bool is_idle;
	bool has_seen_whole; /* in this batch */
};

static void client_free(struct client *client)
{
	party_free(&client->party);
	judge_free(&client->judge);
}

/* Ids must differ from those of earlier runs, which is why sync has no --seed. */
static uint64_t next_id(struct client *client)
{
	return hash_next(&client->seed) | 1;
}

static dr_status send_nudge(struct wire *wire, const struct focus *focus)
{
	DR_AUTO(buf_free) struct buf body = { 0 };
	if (focus)
		focus_put(focus, &body);
	if (!focus || body.size > MOST_NUDGE_BYTES) {
		body.size = 0;
		buf_put_byte(&body, FOCUS_ALL);
		buf_put_text(&body, "");
	}
	return wire_send_now(wire, MESSAGE_NUDGE, &body);
}

/* A plan with nothing in it ends the round. */
static dr_status pass_for_whole_round(struct run *run, bool watches)
{
	if (!watches)
		return dr_fail(
			run->error, DR_UNUSABLE, NULL,
			"a side or its state has changed too much during the run; run again");
	dr_status status = send_nudge(run->wire, NULL);
	return status == DR_OK ? wire_send_now(run->wire, MESSAGE_PLAN, NULL) : status;
}

/* It says when, and differs from that of any other round in that second. */
static void choose_suffix(struct round *round)
{
	const struct recon_host *host = round->party->run->wire->host;
	const time_t now = (time_t)(host->day_ns(host->context) / NS_PER_S);
	struct tm parts = { 0 };
	localtime_r(&now, &parts);
	size_t length =
		strftime(round->suffix, sizeof(round->suffix), ".conflict-%Y%m%d-%H%M%S", &parts);
	(void)snprintf(round->suffix + length, sizeof(round->suffix) - length, "-%04x",
	               (unsigned)(round->id >> 48));
}

static dr_status send_plan(struct client *client, struct round *round)
{
	struct party *party = &client->party;
	struct wire *wire = party->run->wire;
	DR_AUTO(buf_free) struct buf body = { 0 };
	bool has_work = false;
	round->id = next_id(client);
	FOR_EACH_DISPUTE (dispute, &round->disputes) {
		has_work |= dispute->ruling != RULING_LEAVE;
		if (dispute->ruling == RULING_SET_ASIDE && !*round->suffix)
			choose_suffix(round);
	}
	if (!has_work) {
		side_tidy(round);
		dr_status status = state_save(&party->state, party->run->error);
		return status == DR_OK ? wire_send_now(wire, MESSAGE_PLAN, NULL) : status;
	}

	buf_put_fixed(&body, round->id, ID_BYTES);
	if (party->is_first_round)
		wire_put_age(wire, wire->heard_us, &body);
	wire_put_rough_size(&body, round->spare_bytes[RECON_CLIENT]);
	buf_put_text(&body, round->suffix);
	edits_put(round->base.tree, round_own_side(round), &body);
	rulings_put(&round->disputes, &body);
	dr_status status = wire_send_now(wire, MESSAGE_PLAN, &body);
	return status == DR_OK ? round_carry_out(round) : status;
}

static dr_status plan(struct client *client, struct round *round, const struct standing *standing)
{
	struct cursor in = cursor_over(standing->edits.data, standing->edits.size);
	bool needs_whole = false;
	dr_status status = edits_get(round->base.tree, &in, &round->sides[RECON_SERVER]);
	if (status == DR_OK)
		status = cursor_finish(&in);
	if (status == DR_OK)
		status = judge_rule(&client->judge, round, standing->filter, &needs_whole);
	if (status == DR_OK && needs_whole)
		return pass_for_whole_round(client->party.run, client->party.watches);
	if (status == DR_OK)
		status = send_plan(client, round);
	return status == DR_OK ? judge_tell_conflicts(&client->judge, round) : status;
}

static dr_status check_base(struct round *round, const struct standing *standing, bool *is_shared)
{
	const struct pair_state *state = &round->party->state;
	struct digest ours;
	dr_status status = versions_digest(round->base.tree, &ours);
	*is_shared = status == DR_OK && !state->open_id && !standing->ids.open &&
	             state->settled_id == standing->ids.settled &&
	             digest_equal(ours, standing->base);
	return status;
}

static dr_status adopt_equal_base(struct round *round, const struct standing *standing)
{
	struct party *party = round->party;
	struct digest ours;
	bool is_shared;
	dr_status status = check_base(round, standing, &is_shared);
	if (status == DR_OK && !is_shared)
		status = versions_digest(round_own_side(round), &ours);
	if (status == DR_OK && !is_shared)
		status = party->is_first_round && digest_equal(ours, standing->base)
		                 ? state_restart(&party->state, standing->ids.settled,
		                                 round_own_side(round))
		                 : DR_MALFORMED;
	side_tidy(round);
	return status == DR_OK ? state_save(&party->state, party->run->error) : status;
}

static void tell_of_lost_state(struct run *run)
{
	struct dr_error notice = { 0 };
	dr_fail(&notice, DR_OK, NULL,
	        "what these two sides last agreed on is not known, so nothing is deleted or "
	        "replaced");
	run_warn(run, &notice);
}

/* Takes one step towards a base that both ends have. `*tries` counts those by AFRESH. */
static dr_status mend_base(struct client *client, struct round *round, struct standing *standing,
                           unsigned *tries)
{
	struct party *party = &client->party;
	struct pair_state *state = &party->state;
	const bool catches_up = (state->open_id || standing->ids.open) && !*tries;
	if (!catches_up && !*tries && (state->settled_id || standing->ids.settled))
		tell_of_lost_state(party->run);
	if (!catches_up && ++*tries > 3)
		return DR_MALFORMED;
	if (!catches_up && !standing->ids.settled && standing->flags & STANDING_HAS_EDITS) {
		state_forget(state);
		return side_read_base(round);
	}
	dr_status status = catches_up ? catch_up_ask(round, standing->ids)
	                              : afresh_ask(round, *tries == 1 ? next_id(client) : 0);
	if (status == DR_OK)
		status = standing_take(round, standing);
	return status == DR_OK && (standing->ids.open || !standing->filter) ? DR_MALFORMED : status;
}

static dr_status answer(struct client *client, struct round *round, struct standing *standing)
{
	dr_status status = side_recall(round);
	if (status == DR_OK && standing->flags & STANDING_IS_EQUAL)
		return adopt_equal_base(round, standing);
	for (unsigned tries = 0; status == DR_OK;
	     status = mend_base(client, round, standing, &tries)) {
		bool is_shared;
		status = check_base(round, standing, &is_shared);
		if (status != DR_OK || (is_shared && standing->flags & STANDING_HAS_EDITS))
			return status == DR_OK ? plan(client, round, standing) : status;
		if (!focus_is_whole(&round->focus))
			return pass_for_whole_round(client->party.run, client->party.watches);
	}
	return status;
}

/* It leaves at once, so that the server scans while we do. A run that would make both sides has
 * surely been given a wrong name. */
static dr_status send_hello(struct client *client, struct round *round,
                            const struct two_way_options *options,
                            const struct watch_options *watch)
{
	struct run *run = client->party.run;
	const struct root *root = &round->held.endpoint.root;
	DR_AUTO(buf_free) struct buf body = { 0 };
	client->has_created = root->created;
	const bool may_create = options->may_create && root->fd >= 0 && !root->created;
	buf_put_varint(&body, (watch ? HELLO_WATCHES : 0) | (may_create ? HELLO_MAY_CREATE : 0));
	buf_put_fixed(&body, client->party.own_id, ID_BYTES);
	buf_put_fixed(&body, root_id(root), WIRE_ROOT_ID_BYTES);
	buf_put_varint(&body, terms_machine_tag(run));
	buf_put_varint(&body, watch ? watch->rescan_s : 0);
	return wire_send_now(run->wire, MESSAGE_HELLO, &body);
}

static dr_status send_tally(struct round *round)
{
	const struct tree_index *side = round_own_side(round);
	DR_AUTO(buf_free) struct buf body = { 0 };
	struct digest digest;
	dr_status status = versions_digest(side, &digest);
	if (status != DR_OK)
		return status;
	digest_put(&body, side->contents.hash, digest);
	buf_put_varint(&body, side->count);
	return wire_send(round->party->run->wire, MESSAGE_TALLY, &body);
}

static dr_status play_first_round(struct client *client, const struct two_way_options *options,
                                  const struct watch_options *watch)
{
	DR_AUTO(round_free) struct round round;
	DR_AUTO(standing_free) struct standing standing = { 0 };
	round_init(&round, &client->party);
	client->has_seen_whole = true;
	client->party.watches = watch;
	dr_status status = focus_add(&round.focus, "", FOCUS_ALL);
	if (status == DR_OK)
		status = side_open(&round, options->may_create ? OPEN_OR_CREATE : OPEN_TO_CHANGE);
	if (status == DR_OK)
		status = send_hello(client, &round, options, watch);
	if (status == DR_OK && watch)
		status = party_start_watching(&client->party, watch->rescan_s);
	if (status == DR_OK)
		status = side_scan(&round);
	if (status == DR_OK)
		status = send_tally(&round);
	if (status == DR_OK)
		status = standing_take(&round, &standing);
	if (status != DR_OK && client->has_created)
		rmdir(client->party.run->path);
	return status == DR_OK ? answer(client, &round, &standing) : status;
}

static dr_status play_round(struct client *client)
{
	DR_AUTO(round_free) struct round round;
	DR_AUTO(standing_free) struct standing standing = { 0 };
	round_init(&round, &client->party);
	focus_free(&client->party.again);
	dr_status status = standing_take(&round, &standing);
	client->has_seen_whole |= focus_is_whole(&round.focus);
	if (status == DR_OK)
		status = side_open(&round, OPEN_TO_CHANGE);
	if (status == DR_OK)
		status = side_scan(&round);
	return status == DR_OK ? answer(client, &round, &standing) : status;
}

static dr_status give_up_following(struct party *party)
{
	DR_AUTO(vec_free) struct focus_points points = { 0 };
	dr_status status = focus_list(&party->again, &points);
	for (size_t i = 0; i < points.count; i++) {
		struct dr_error warning = { 0 };
		dr_fail(&warning, DR_PARTIAL, points.items[i].path, "kept changing during the run");
		if (points.items[i].depth == FOCUS_ALL)
			run_warn(party->run, &warning);
	}
	focus_free(&party->again);
	return status;
}

/* The server opens these by itself, since it knows as well as we do what is left. */
static dr_status follow_up(struct client *client)
{
	struct party *party = &client->party;
	dr_status status = DR_OK;
	party->is_first_round = false;
	for (unsigned count = 1; status == DR_OK && !focus_is_empty(&party->again); count++)
		status = count < MOST_ROUNDS ? play_round(client) : give_up_following(party);
	return status;
}

static dr_status play_next_batch(struct client *client)
{
	struct party *party = &client->party;
	const struct recon_host *host = party->run->wire->host;
	DR_AUTO(focus_free) struct focus changed = { 0 };
	struct recon_stats stats;
	struct dr_error ending;
	run_end_batch(party->run, &stats, &ending);
	vigil_note_batch(&party->vigil, ending.status, client->has_seen_whole);
	host->batch_ended(host->context, &stats, &ending);

	client->has_seen_whole = false;
	dr_status status = party_wait(party, &changed);
	client->is_idle = status != DR_OK;
	/* The signs of life belong to no batch, but a standing that has ended the wait does. */
	run_end_batch(party->run, &stats, &ending);
	if (party->run->wire->is_put_back)
		party->run->stats.received_bytes -= cursor_left(&party->run->wire->latest.body);
	if (status == DR_OK && !focus_is_empty(&changed))
		status = send_nudge(party->run->wire, &changed);
	if (status == DR_OK)
		status = play_round(client);
	return status == DR_OK ? follow_up(client) : status;
}

dr_status two_way_run(struct recon_connection *connection, const struct run_order *order,
                      const struct two_way_options *options, const struct watch_options *watch,
                      struct recon_stats *stats, struct dr_error *error)
{
	struct run_order two_way = *order;
	two_way.purpose = PURPOSE_TWO_WAY;
	two_way.needs_newest = "drecon sync";
	two_way.options.flags |= RECON_NO_OWNER | RECON_NO_GROUP;

	DR_AUTO(run_free) struct run run;
	DR_AUTO(client_free)
	struct client client = {
		.judge = { options->preference,
		           .paths = { order->local_path, order->remote_path } },
		.seed = order->seed,
	};
	run_init(&run, &connection->wire, error);
	dr_status status = run_ask(&run, connection, &two_way);
	if (status == DR_OK)
		status = party_init(&client.party, &run);
	if (status == DR_OK)
		status = play_first_round(&client, options, watch);
	if (status == DR_OK)
		status = follow_up(&client);
	while (status == DR_OK && watch)
		status = play_next_batch(&client);
	status = run_conclude(&run, connection, status, stats);
	stats->was_idle = client.is_idle;
	return status;
}
