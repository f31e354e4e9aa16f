#include "recon/update/plan/goal.h"

#include <stdlib.h>
#include <string.h>

void goal_free(struct goal *goal)
{
	vec_free(&goal->entries);
	vec_free(&goal->metas);
	dr_free(&goal->positions);
	dr_free(&goal->meta_numbers);
}

static int compare_with_path(const void *path, const void *entry)
{
	return path_compare(path, (*(const struct entry *const *)entry)->path);
}

size_t goal_find(const struct goal *goal, const char *path, size_t hint)
{
	const struct entry **entries = goal->entries.items;
	if (hint < goal->entries.count && strcmp(path, entries[hint]->path) == 0)
		return hint;
	const struct entry **found =
		bsearch(path, entries, goal->entries.count, sizeof(*entries), compare_with_path);
	return found ? (size_t)(found - entries) : TREE_NOT_FOUND;
}

static int compare_positions(const void *a, const void *b)
{
	return DR_ORDER(*(const uint32_t *)a, *(const uint32_t *)b);
}

size_t goal_place_of(const struct goal *goal, size_t whole_position)
{
	if (!goal->positions)
		return whole_position;
	const uint32_t *found = bsearch(&(uint32_t){ (uint32_t)whole_position }, goal->positions,
	                                goal->entries.count, sizeof(*found), compare_positions);
	return found ? (size_t)(found - goal->positions) : TREE_NOT_FOUND;
}

size_t goal_whole_position(const struct goal *goal, size_t position)
{
	return goal->positions ? goal->positions[position] : position;
}

const struct meta *goal_meta(const struct goal *goal, size_t position)
{
	uint32_t number = goal->meta_numbers ? goal->meta_numbers[position] : 0;
	return number ? &goal->metas.items[number - 1] : &goal->entries.items[position]->meta;
}

dr_status goal_set_meta(struct goal *goal, size_t position, const struct meta *meta)
{
	if (!goal->meta_numbers)
		goal->meta_numbers = calloc(goal->entries.count, sizeof(*goal->meta_numbers));
	if (!goal->meta_numbers)
		return DR_NO_MEMORY;

	uint32_t *number = &goal->meta_numbers[position];
	if (*number)
		goal->metas.items[*number - 1] = *meta;
	else if (vec_push(&goal->metas, *meta))
		*number = (uint32_t)goal->metas.count;
	return *number ? DR_OK : DR_NO_MEMORY;
}

void goal_replace(struct goal *goal, size_t position, const struct entry *entry)
{
	goal->entries.items[position] = entry;
	if (goal->meta_numbers)
		goal->meta_numbers[position] = 0;
}

bool goal_walk_next(struct goal_walk *walk)
{
	const struct tree *held = walk->held;
	const struct goal *goal = walk->goal;
	walk->position = walk->next_wanted;
	walk->old = walk->next_held < held->entries.count ? &held->entries.items[walk->next_held]
	                                                  : NULL;
	walk->new =
		walk->position < goal->entries.count ? goal->entries.items[walk->position] : NULL;
	if (walk->old && walk->new && walk->old != walk->new) {
		int order = path_compare(walk->old->path, walk->new->path);
		walk->old = order <= 0 ? walk->old : NULL;
		walk->new = order >= 0 ? walk->new : NULL;
	}
	walk->next_held += walk->old != NULL;
	walk->next_wanted += walk->new != NULL;
	return walk->old || walk->new;
}
