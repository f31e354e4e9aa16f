#include "recon/twoway/judge.h"

#include <inttypes.h>
#include <string.h>

#include "recon/twoway/merge.h"
#include "recon/twoway/version.h"

void judge_free(struct judge *judge)
{
	vec_free(&judge->told);
}

static bool deletes_any(const struct round *round, enum recon_side side)
{
	FOR_EACH_DISPUTE (dispute, &round->disputes)
		if (dispute_changes(dispute, side) && !dispute->sides[other_side(side)])
			return true;
	return false;
}

static dr_status count_losses(const struct round *round, enum recon_side side,
                              struct losses *losses)
{
	DR_AUTO(tree_index_free) struct tree_index amendments = round_empty_index(round);
	DR_AUTO(tree_index_free) struct tree_index goal = { 0 };
	dr_status status = disputes_list_amendments(&round->disputes, side, &amendments);
	if (status == DR_OK)
		status = index_amend(&round->sides[side], &amendments, &goal);
	return status == DR_OK ? losses_between(&round->sides[side], &goal,
	                                        round->party->state.base.file_count, losses)
	                       : status;
}

static dr_status refuse(const struct judge *judge, struct run *run, enum recon_side side,
                        const struct losses *losses)
{
	struct dr_error refusal = { 0 };
	if (losses->wipes_all)
		dr_fail(&refusal, DR_REFUSED, judge->paths[side],
		        "the other side is empty but for any excluded entries, so all else here "
		        "would be deleted; "
		        "add --force if that is meant, or else copy this side back with push or "
		        "pull");
	else
		dr_fail(&refusal, DR_REFUSED, judge->paths[side],
		        "%" PRIu64 " of %" PRIu64
		        " files here would be deleted, as on the other side; "
		        "see which with -n, and add --force if that is meant",
		        losses->lost_count, losses->held_count);
	refusal.remote = side == RECON_SERVER;
	if (run_has(run, RECON_DRY_RUN)) {
		run_warn(run, &refusal);
		return DR_OK;
	}
	*run->error = refusal;
	return DR_REFUSED;
}

static dr_status guard(struct judge *judge, const struct round *round, enum recon_side side,
                       bool *needs_whole)
{
	struct run *run = round->party->run;
	struct losses losses;
	if (run_has(run, RECON_FORCE) || !deletes_any(round, side))
		return DR_OK;
	dr_status status = count_losses(round, side, &losses);
	const bool is_whole = focus_is_whole(&round->focus);
	*needs_whole |= status == DR_OK && !is_whole && round->party->watches &&
	                losses.lost_count && losses.lost_count == losses.held_count;
	if (status != DR_OK || *needs_whole)
		return status;

	losses.lost_count = run->options.backup_dir ? 0 : losses.lost_count;
	losses = loss_meter_add(&judge->losses[side], losses, wire_now_us(run->wire));
	losses.wipes_all = is_whole && !versions_count(&round->sides[other_side(side)]);
	return losses.wipes_all || losses_excess(&losses) ? refuse(judge, run, side, &losses)
	                                                  : DR_OK;
}

dr_status judge_rule(struct judge *judge, struct round *round, const struct filter *server_filter,
                     bool *needs_whole)
{
	struct merge_rules rules = { judge->preference, &round->focus,
		                     .filters = { round->options.filter, server_filter } };
	for (int side = 0; side < RECON_SIDE_COUNT; side++)
		rules.is_empty[side] =
			focus_is_whole(&round->focus) && round->sides[side].count <= 1;
	dr_status status = disputes_list(&round->disputes, round->base.tree,
	                                 &round->sides[RECON_CLIENT], &round->sides[RECON_SERVER]);
	if (status == DR_OK)
		status = merge(&round->disputes, &rules);
	for (enum recon_side side = 0; status == DR_OK && side < RECON_SIDE_COUNT; side++)
		status = guard(judge, round, side, needs_whole);
	return status;
}

static struct recon_conflict conflict_of(const struct dispute *dispute)
{
	if (dispute->outcome == OUTCOME_CLASHED || dispute->outcome == OUTCOME_BLOCKED)
		return (struct recon_conflict){ dispute->path,
			                        .reason = dispute->outcome == OUTCOME_CLASHED
			                                          ? CONFLICT_NAMES
			                                          : CONFLICT_EXCLUDED };
	const bool target_wins = dispute->ruling == RULING_COPY_CONTENT;
	return (struct recon_conflict){
		dispute->path,
		dispute->outcome == OUTCOME_OVERTAKEN ? CONFLICT_NONE : dispute->reason,
		dispute->outcome == OUTCOME_DONE,
		.winner = target_wins ? dispute->target : other_side(dispute->target),
	};
}

static uint64_t key_of(const struct dispute *dispute)
{
	uint64_t key = hash_bytes(dispute->path, strlen(dispute->path), dispute->outcome);
	for (int side = 0; side < RECON_SIDE_COUNT; side++)
		if (dispute->sides[side])
			key = hash_join(hash_join(key, dispute->sides[side]->meta.mode),
			                entry_content_checksum(dispute->sides[side], false).low);
	return key;
}

dr_status judge_tell_conflicts(struct judge *judge, const struct round *round)
{
	const struct recon_host *host = round->party->run->wire->host;
	const struct keys told = judge->told;
	DR_AUTO(vec_free) struct keys news = { 0 };
	DR_AUTO(buf_free) struct buf name = { 0 };
	FOR_EACH_DISPUTE (dispute, &round->disputes) {
		struct recon_conflict conflict = conflict_of(dispute);
		if (!conflict.reason || keys_hold(&told, key_of(dispute)))
			continue;
		if (conflict.is_settled && dispute->ruling == RULING_SET_ASIDE)
			conflict.loser_path = round_name_aside(round, dispute->path, &name);
		if (name.failed || (!conflict.is_settled && !vec_push(&news, key_of(dispute))))
			return DR_NO_MEMORY;
		if (host->conflicted)
			host->conflicted(host->context, &conflict);
	}
	for (size_t i = 0; i < news.count; i++)
		if (!vec_push(&judge->told, news.items[i]))
			return DR_NO_MEMORY;
	keys_sort(&judge->told);
	return DR_OK;
}
