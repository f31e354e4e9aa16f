#include "recon/twoway/merge.h"

#include <stdlib.h>

#include "recon/twoway/version.h"

/* What is known of a dispute from those above and below it. */
struct context {
	bool is_frozen;               /* nothing at it or below it may change */
	bool holds[RECON_SIDE_COUNT]; /* something below it is to be on that side in the end */
	bool gains[RECON_SIDE_COUNT]; /* and is copied there */
};

static void rule(struct dispute *dispute, enum ruling ruling, enum recon_side target)
{
	dispute->ruling = (uint8_t)ruling;
	dispute->target = (uint8_t)target;
}

/* An entry that a side does not show may well be there. */
static bool is_out_of_sight(const struct dispute *dispute, const struct merge_rules *rules)
{
	const struct entry *versions[] = { dispute->base, dispute->sides[0], dispute->sides[1] };
	for (size_t i = 0; i < sizeof(versions) / sizeof(*versions); i++)
		for (int side = 0; versions[i] && side < RECON_SIDE_COUNT; side++)
			if (version_is_skipped(versions[i]) ||
			    !filter_admits(rules->filters[side], dispute->path,
			                   entry_is_folder(versions[i])))
				return true;
	return false;
}

/* The side whose version gives way, or RECON_SIDE_COUNT. A folder has no time to go by. */
static enum recon_side find_loser(const struct dispute *dispute, enum preference preference)
{
	const struct entry *client = dispute->sides[RECON_CLIENT];
	const struct entry *server = dispute->sides[RECON_SERVER];
	const bool by_time =
		preference == PREFER_NEWER && !entry_is_folder(client) && !entry_is_folder(server);
	if (preference == PREFER_CLIENT || (by_time && meta_is_newer(&client->meta, &server->meta)))
		return RECON_SERVER;
	if (preference == PREFER_SERVER || (by_time && meta_is_newer(&server->meta, &client->meta)))
		return RECON_CLIENT;
	return RECON_SIDE_COUNT;
}

static void declare_conflict(struct dispute *dispute, struct context *context,
                             const struct merge_rules *rules)
{
	const enum recon_side loser = find_loser(dispute, rules->preference);
	if (dispute->sides[RECON_CLIENT]->kind != dispute->sides[RECON_SERVER]->kind)
		dispute->reason = CONFLICT_KINDS;
	else
		dispute->reason = dispute->base ? CONFLICT_EDITED : CONFLICT_CREATED;
	if (loser == RECON_SIDE_COUNT)
		rule(dispute, RULING_LEAVE, 0);
	else
		rule(dispute, RULING_SET_ASIDE, loser);
	context->is_frozen = true;
}

/* For two versions of one kind whose modes differ: the side whose mode gives way, or
 * RECON_SIDE_COUNT. The roots are the user's own choice, so they are never in conflict. */
static enum recon_side find_older_mode(struct dispute *dispute, const struct merge_rules *rules)
{
	const struct entry *base = dispute->base;
	for (enum recon_side side = 0; side < RECON_SIDE_COUNT; side++)
		if (base ? base->kind == dispute->sides[side]->kind &&
		                    base->meta.mode == dispute->sides[side]->meta.mode
		         : !*dispute->path && rules->is_empty[side] &&
		                    !rules->is_empty[other_side(side)])
			return side;
	if (!*dispute->path)
		return RECON_SIDE_COUNT;
	dispute->reason = CONFLICT_MODES;
	return find_loser(dispute, rules->preference);
}

/* The target's content is that of the base, or else the other side's. */
static void copy_with_mode(struct dispute *dispute, enum recon_side target,
                           const struct merge_rules *rules)
{
	const struct entry *held = dispute->sides[target];
	const struct entry *other = dispute->sides[other_side(target)];
	const enum recon_side older =
		held->kind == other->kind && held->meta.mode != other->meta.mode
			? find_older_mode(dispute, rules)
			: target;
	if (older == RECON_SIDE_COUNT)
		return;
	if (older == target || versions_share_content(held, other))
		rule(dispute, RULING_COPY, older);
	else
		rule(dispute, RULING_COPY_CONTENT, target);
}

static void rule_on_path(struct dispute *dispute, struct context *context,
                         const struct merge_rules *rules)
{
	const struct entry *base = dispute->base;
	const struct entry *client = dispute->sides[RECON_CLIENT];
	const struct entry *server = dispute->sides[RECON_SERVER];
	if (versions_equal(client, server)) {
		rule(dispute, versions_equal(base, client) ? RULING_LEAVE : RULING_AGREE, 0);
	} else if (!client || !server) {
		/* Any change beats a deletion. */
		const enum recon_side holder = client ? RECON_CLIENT : RECON_SERVER;
		const struct entry *held = dispute->sides[holder];
		const bool is_unchanged =
			versions_share_content(base, held) &&
			(base->meta.mode == held->meta.mode || base->meta.mode == MODE_UNKNOWN ||
		         held->meta.mode == MODE_UNKNOWN);
		rule(dispute, RULING_COPY,
		     is_unchanged && *dispute->path ? holder : other_side(holder));
	} else if (versions_share_content(client, server) || versions_share_content(base, server)) {
		copy_with_mode(dispute, RECON_SERVER, rules);
	} else if (versions_share_content(base, client)) {
		copy_with_mode(dispute, RECON_CLIENT, rules);
	} else {
		declare_conflict(dispute, context, rules);
	}
}

/* A folder cannot go while something stays in it, nor unless all of it has been seen. */
static void reconsider_folder(struct dispute *dispute, struct context *context,
                              const struct merge_rules *rules)
{
	const enum recon_side holder = dispute->target;
	const struct entry *other = dispute->sides[other_side(holder)];
	if (dispute->ruling != RULING_COPY || !entry_is_folder(dispute->sides[holder]) ||
	    entry_is_folder(other))
		return;
	const bool is_seen = focus_depth(rules->focus, dispute->path) == FOCUS_ALL;
	if (other && context->holds[holder])
		declare_conflict(dispute, context, rules);
	else if (context->gains[other_side(holder)])
		rule(dispute, RULING_COPY, other_side(holder));
	else if (context->holds[holder] || !is_seen)
		rule(dispute, RULING_LEAVE, 0);
}

static void tell_folder(const struct dispute *dispute, struct context *folder)
{
	for (enum recon_side side = 0; side < RECON_SIDE_COUNT; side++) {
		const bool is_copied = dispute_copies(dispute) && dispute->target == side;
		const bool is_there = dispute->sides[is_copied ? other_side(side) : side];
		folder->holds[side] |= is_there;
		folder->gains[side] |= is_there && is_copied;
	}
}

dr_status merge(struct disputes *disputes, const struct merge_rules *rules)
{
	struct dispute *all = disputes->all.items;
	const size_t count = disputes->all.count;
	DR_AUTO(dr_free) struct context *contexts = calloc(count + 1, sizeof(*contexts));
	if (!contexts)
		return DR_NO_MEMORY;

	for (size_t i = 0; i < count; i++) {
		contexts[i].is_frozen =
			(all[i].parent != NO_DISPUTE && contexts[all[i].parent].is_frozen) ||
			is_out_of_sight(&all[i], rules);
		if (!contexts[i].is_frozen)
			rule_on_path(&all[i], &contexts[i], rules);
	}
	for (size_t i = count; i--;) {
		reconsider_folder(&all[i], &contexts[i], rules);
		if (all[i].parent != NO_DISPUTE)
			tell_folder(&all[i], &contexts[all[i].parent]);
	}
	/* A conflict that was found on the way up holds for all that is below it. */
	for (size_t i = 0; i < count; i++) {
		if (all[i].parent == NO_DISPUTE || !contexts[all[i].parent].is_frozen)
			continue;
		contexts[i].is_frozen = true;
		all[i].reason = CONFLICT_NONE;
		rule(&all[i], RULING_LEAVE, 0);
	}
	return DR_OK;
}
