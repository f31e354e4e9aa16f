#include <stdlib.h>

#include "recon/update/plan/stages.h"

dr_status changeset_plan(const struct tree *held, const struct goal *goal,
                         const struct rules *rules, const struct respellings *respellings,
                         struct changeset *changeset, struct dr_error *error)
{
	*changeset = (struct changeset){ .held = held, .goal = goal, .rules = rules };
	dr_status status = plan_compare(changeset, respellings, error);
	if (status != DR_OK)
		return status;
	plan_deletions(changeset);
	plan_hard_links(changeset);
	status = plan_origins(changeset);
	if (status == DR_OK)
		status = plan_renamed_references(changeset);
	return status == DR_OK ? plan_resumption(changeset) : status;
}

void changeset_free(struct changeset *changeset)
{
	vec_free(&changeset->changes);
}

static int compare_with_path(const void *path, const void *change)
{
	return path_compare(path, ((const struct change *)change)->path);
}

struct change *changeset_find(const struct changeset *changeset, const char *path)
{
	return bsearch(path, changeset->changes.items, changeset->changes.count,
	               sizeof(struct change), compare_with_path);
}

void changeset_forgo_origin(struct changeset *changeset, struct change *change)
{
	if (change->marks & MARK_RENAMED)
		changeset_at(changeset, change->partner)->marks &= ~MARK_CLAIMED;
	if (change->new->flags & ENTRY_PRESUMED && change->origin && change->partner != NO_CHANGE)
		changeset_at(changeset, change->partner)->marks &= ~MARK_REUSED;
	bool is_at_hand = !change->new->size || change->new->flags &ENTRY_STORED;
	change->action = is_at_hand ? ACTION_COPY : ACTION_RECEIVE;
	change->origin = NULL;
	change->partner = NO_CHANGE;
	change->marks &= ~(MARK_RENAMED | MARK_CARRIED | MARK_UNPROVEN | MARK_REFERENCED);
}

const struct entry *changeset_old_inode(const struct changeset *changeset, const struct entry *old)
{
	const struct tree *held = changeset->held;
	if (!old || old->kind != ENTRY_HARD_LINK)
		return old;
	size_t index = tree_find(held, old->target);
	return index == TREE_NOT_FOUND ? old : &held->entries.items[index];
}

size_t change_inode_position(const struct changeset *changeset, const struct change *change)
{
	return change_is_link(change)
	               ? goal_find(changeset->goal, change->new->target, TREE_NOT_FOUND)
	               : change->position;
}

static bool follows_executability(const struct changeset *changeset, const struct change *change)
{
	return changeset->rules->keeps_executability && entry_is_file(change->new) &&
	       entry_is_file(changeset_old_inode(changeset, change->old));
}

/* A file that becomes executable does so for all who can read it. */
static uint32_t with_executability(uint32_t mode, uint32_t model)
{
	const uint32_t executable = 0111, readable = 0444;
	if (!(model & executable))
		return mode & ~executable;
	return mode & executable ? mode : mode | (mode & readable) >> 2;
}

struct meta change_wanted_meta(const struct changeset *changeset, const struct change *change)
{
	struct meta meta = *goal_meta(changeset->goal, change->position);
	meta_round_time(&meta, changeset->rules->time_step_ns);
	if (follows_executability(changeset, change))
		meta.mode = with_executability(
			changeset_old_inode(changeset, change->old)->meta.mode, meta.mode);
	return meta;
}

unsigned change_meta_parts(const struct changeset *changeset, const struct change *change,
                           const struct meta *wanted)
{
	unsigned parts = rules_meta_parts(changeset->rules, change->new, wanted);
	bool changes_mode = follows_executability(changeset, change) &&
	                    wanted->mode != changeset_old_inode(changeset, change->old)->meta.mode;
	return parts | (changes_mode ? META_MODE : 0);
}

unsigned change_meta_differences(const struct changeset *changeset, const struct change *change,
                                 const struct entry *entry)
{
	if (goal_meta(changeset->goal, change->position) == &entry->meta)
		return 0;
	struct meta wanted = change_wanted_meta(changeset, change);
	unsigned parts = change_meta_parts(changeset, change, &wanted) & entry_meta_parts(entry);
	if (rules_times_agree(changeset->rules, &wanted, &entry->meta))
		parts &= ~(unsigned)META_TIME;
	return meta_differences(&wanted, &entry->meta, parts);
}
