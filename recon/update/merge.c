/* Lines the goal up with what the destination holds, and checks that it is a tree within scope. */
#include <string.h>

#include "recon/update/steps.h"

static dr_status refuse(const struct update *update, const char *path, const char *why)
{
	return dr_fail(update->error, DR_MALFORMED, path, "the source lists an entry %s", why);
}

static dr_status check_entry(const struct update *update, const struct step *step)
{
	const struct entry *entry = step->new;
	const struct step *parent = step_parent(update, step);
	if (!parent) {
		bool fits = !entry->path[0] && entry->kind != ENTRY_HARD_LINK &&
		            entry_is_folder(entry) == root_is_folder(&update->site->root);
		return fits ? DR_OK : refuse(update, entry->path, "that cannot be its root");
	}
	if (!entry_is_folder(parent->new) || parent->new->flags & ENTRY_UNLISTED ||
	    strlen(parent->new->path) != path_parent_length(entry->path))
		return refuse(update, entry->path, "outside its folders");
	if (entry == step->old && !(entry->flags & (ENTRY_EXCLUDED | ENTRY_LEFTOVER)))
		return DR_OK;

	if (!path_is_valid(entry->path) || draft_is_name(path_name(entry->path), NULL))
		return refuse(update, entry->path, "with a forbidden name");
	const struct filter *filter = update->site->request->filter;
	if (filter && !filter_admits(filter, entry->path, entry_is_folder(entry)) &&
	    !(entry->kind == ENTRY_SKIPPED && filter_admits(filter, entry->path, true)))
		return refuse(update, entry->path, "that is excluded");
	return DR_OK;
}

/* A hard link's target is an earlier entry of the goal, which becomes its origin. */
static dr_status find_link_target(struct update *update, struct step *step)
{
	size_t index = update_find(update, step->new->target, TREE_NOT_FOUND);
	const struct entry *target =
		index == TREE_NOT_FOUND ? NULL : update->steps.items[index].new;
	if (!target || entry_is_folder(target) || target->kind == ENTRY_HARD_LINK)
		return refuse(update, step->new->path, "that is a hard link to no file");
	step->origin = (uint32_t)index;
	return DR_OK;
}

static dr_status add_step(struct update *update, const struct entry *old, const struct entry *new)
{
	struct step step = { old, new, .origin = NO_STEP };
	step.parent = update->steps.count ? (uint32_t)update->steps.count - 1 : NO_STEP;
	while (step.parent != NO_STEP &&
	       !path_below(step_path(&step), step_path(step_parent(update, &step))))
		step.parent = step_parent(update, &step)->parent;

	dr_status status = new ? check_entry(update, &step) : DR_OK;
	if (status == DR_OK && new &&new->kind == ENTRY_HARD_LINK)
		status = find_link_target(update, &step);
	if (status == DR_OK && !vec_push(&update->steps, step))
		status = DR_NO_MEMORY;
	return status;
}

/* Which comes first. A list that has run out gives NULL. */
static int compare_next(const struct entry *old, const struct entry *new)
{
	if (!old || !new)
		return old ? -1 : 1;
	return old == new ? 0 : path_compare(old->path, new->path);
}

static dr_status check_order(const struct update *update, const struct goal *goal)
{
	if (!goal->count || goal->items[0]->path[0])
		return dr_fail(update->error, DR_MALFORMED, NULL, "the source lists no root");
	for (size_t i = 1; i < goal->count; i++)
		if (path_compare(goal->items[i - 1]->path, goal->items[i]->path) >= 0)
			return refuse(update, goal->items[i]->path, "twice, or out of order");
	return goal->count > TREE_MOST_ENTRIES ? DR_LIMIT : DR_OK;
}

dr_status plan_merge(struct update *update, const struct goal *goal)
{
	const struct tree *held = &update->site->tree;
	dr_status status = check_order(update, goal);
	if (status == DR_OK && !vec_reserve(&update->steps, goal->count))
		return DR_NO_MEMORY;

	for (size_t i = 0, j = 0;
	     status == DR_OK && (i < held->entries.count || j < goal->count);) {
		const struct entry *old = i < held->entries.count ? &held->entries.items[i] : NULL;
		const struct entry *new = j < goal->count ? goal->items[j] : NULL;
		int order = compare_next(old, new);
		status = add_step(update, order <= 0 ? old : NULL, order >= 0 ? new : NULL);
		i += order <= 0;
		j += order >= 0;
	}
	return status;
}
