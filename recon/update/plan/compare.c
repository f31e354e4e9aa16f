/* Lines the goal up with the held tree, and checks that it is a tree within scope. Each path joins
 * the changeset in its turn, and leaves it again if nothing happens at it or below it. */
#include <stdlib.h>
#include <string.h>

#include "fsscan/disk/tempfile.h"
#include "recon/update/plan/stages.h"

struct comparison {
	struct changeset *changeset;
	struct dr_error *error;
	uint32_t open; /* the latest change below which more may come */

	const struct respellings *respellings;
	size_t next_respelling;
	VEC(const struct entry *) respelled; /* their old entries, in tree order */
	size_t next_respelled;
};

static void comparison_free(struct comparison *comparison)
{
	vec_free(&comparison->respelled);
}

static dr_status refuse(struct dr_error *error, const char *path, const char *why)
{
	return dr_fail(error, DR_MALFORMED, path, "the source lists an entry %s", why);
}

static dr_status check_order(const struct goal *goal, struct dr_error *error)
{
	const struct entry **entries = goal->entries.items;
	if (!goal->entries.count || entries[0]->path[0])
		return dr_fail(error, DR_MALFORMED, NULL, "the source lists no root");
	for (size_t i = 1; i < goal->entries.count; i++)
		if (path_compare(entries[i - 1]->path, entries[i]->path) >= 0)
			return refuse(error, entries[i]->path, "twice, or out of order");
	return goal->entries.count > TREE_MOST_ENTRIES ? DR_LIMIT : DR_OK;
}

static dr_status check_place(const struct comparison *comparison, const struct change *change)
{
	const struct rules *rules = comparison->changeset->rules;
	const struct change *parent = changeset_at(comparison->changeset, change->parent);
	const struct entry *entry = change->new;
	struct dr_error *error = comparison->error;
	if (!parent) {
		bool fits = entry->kind != ENTRY_HARD_LINK &&
		            entry_is_folder(entry) == rules->root_is_folder;
		return fits ? DR_OK : refuse(error, entry->path, "that cannot be its root");
	}
	if (!entry_is_folder(parent->new) || parent->new->flags & ENTRY_UNLISTED ||
	    strlen(parent->path) != path_parent_length(entry->path))
		return refuse(error, entry->path, "outside its folders");
	if (entry == change->old && !(entry->flags & (ENTRY_EXCLUDED | ENTRY_LEFTOVER)))
		return DR_OK;

	if (!path_is_valid(entry->path) || tempfile_is_name(path_name(entry->path), NULL))
		return refuse(error, entry->path, "with a forbidden name");
	if (rules->filter && !filter_admits(rules->filter, entry->path, entry_is_folder(entry)) &&
	    !(entry->kind == ENTRY_SKIPPED && filter_admits(rules->filter, entry->path, true)))
		return refuse(error, entry->path, "that is excluded");
	return DR_OK;
}

/* A hard link's target is an earlier entry of the goal. */
static dr_status find_link_target(const struct comparison *comparison, struct change *link)
{
	const struct changeset *changeset = comparison->changeset;
	size_t position = goal_find(changeset->goal, link->new->target, TREE_NOT_FOUND);
	const struct entry *target =
		position < link->position ? changeset->goal->entries.items[position] : NULL;
	if (!target || entry_is_folder(target) || target->kind == ENTRY_HARD_LINK)
		return refuse(comparison->error, link->path, "that is a hard link to no file");
	link->partner = changeset_index(changeset, changeset_find(changeset, target->path));
	return DR_OK;
}

/* The old entry under another spelling is replaced, since to delete it would delete the new one. */
static void respell(struct comparison *comparison, struct change *change)
{
	const struct respellings *all = comparison->respellings;
	if (change->new && comparison->next_respelling < all->count &&
	    all->items[comparison->next_respelling].position == change->position) {
		change->old = all->items[comparison->next_respelling++].old;
		change->marks |= change->old ? MARK_RESPELLED : 0;
		change->obstacle = change->old ? OBSTACLE_NONE : OBSTACLE_EXCLUDED;
	} else if (comparison->next_respelled < comparison->respelled.count &&
	           comparison->respelled.items[comparison->next_respelled] == change->old) {
		comparison->next_respelled++;
		change->marks |= MARK_RESPELLED;
	}
}

static bool is_idle(const struct changeset *changeset, const struct change *change)
{
	if (change->obstacle || (change->new && (change->marks & (MARK_RESPELLED | MARK_STALE) ||
	                                         changeset->rules->shows_unchanged ||
	                                         change->new->flags &ENTRY_PARTLY_SHOWN)))
		return false;
	if (change->action == ACTION_KEEP)
		return change->partner == NO_CHANGE &&
		       !change_meta_differences(changeset, change, change->old);
	return change->action == ACTION_SPARE && !change->new;
}

/* Closes the changes that `path` is not below; for NULL, all but the root. */
static void close_until(struct comparison *comparison, const char *path)
{
	struct changeset *changeset = comparison->changeset;
	for (;;) {
		const struct change *change = changeset_at(changeset, comparison->open);
		if (!change || change->parent == NO_CHANGE ||
		    (path && path_below(path, change->path)))
			return;
		if (comparison->open + 1 == changeset->changes.count &&
		    is_idle(changeset, change)) {
			plan_note_stay(changeset, change);
			changeset->changes.count--;
		}
		comparison->open = change->parent;
	}
}

static dr_status take_path(struct comparison *comparison, const struct goal_walk *walk)
{
	struct changeset *changeset = comparison->changeset;
	struct change change = { .path = walk->new ? walk->new->path : walk->old->path,
		                 .old = walk->old,
		                 .new = walk->new,
		                 .position = (uint32_t)walk->position,
		                 .partner = NO_CHANGE };
	close_until(comparison, change.path);
	change.parent = comparison->open;
	dr_status status = change.new ? check_place(comparison, &change) : DR_OK;
	if (status == DR_OK && change_is_link(&change))
		status = find_link_target(comparison, &change);
	if (status != DR_OK)
		return status;

	respell(comparison, &change);
	plan_decide(changeset, &change);
	comparison->open = (uint32_t)changeset->changes.count;
	return vec_push(&changeset->changes, change) ? DR_OK : DR_NO_MEMORY;
}

static int compare_addresses(const void *a, const void *b)
{
	return DR_ORDER(*(const struct entry *const *)a, *(const struct entry *const *)b);
}

dr_status plan_compare(struct changeset *changeset, const struct respellings *respellings,
                       struct dr_error *error)
{
	DR_AUTO(comparison_free)
	struct comparison comparison = { changeset, error, NO_CHANGE, .respellings = respellings };
	for (size_t i = 0; i < respellings->count; i++)
		if (respellings->items[i].old &&
		    !vec_push(&comparison.respelled, respellings->items[i].old))
			return DR_NO_MEMORY;
	vec_sort(&comparison.respelled, compare_addresses);

	dr_status status = check_order(changeset->goal, error);
	struct goal_walk walk = { .held = changeset->held, .goal = changeset->goal };
	while (status == DR_OK && goal_walk_next(&walk))
		status = take_path(&comparison, &walk);
	if (status == DR_OK)
		close_until(&comparison, NULL);
	vec_trim(&changeset->changes);
	return status;
}
