/* Pairs the partial files of interrupted runs with the files that they were to become. */
#include <stdlib.h>

#include "fsscan/disk/tempfile.h"
#include "recon/update/plan/stages.h"

struct leftover {
	uint64_t key; /* of its folder and of its final name */
	struct change *change;
};

struct leftovers {
	struct leftover *items;
	size_t count, capacity;
};

/* A single file has no parent, and is that of its leftovers. */
static uint64_t key_of(const struct change *change, uint32_t name_hash)
{
	return change->parent == NO_CHANGE ? 0 : (uint64_t)change->parent << 32 | name_hash;
}

static int compare_keys(const void *a, const void *b)
{
	return DR_ORDER(((const struct leftover *)a)->key, ((const struct leftover *)b)->key);
}

static bool list_leftovers(const struct changeset *changeset, struct leftovers *leftovers)
{
	FOR_EACH_CHANGE (change, changeset) {
		if (!change_is_leftover(change) || !entry_is_file(change->old) ||
		    change->marks & MARK_REUSED)
			continue;
		uint64_t key =
			changeset->rules->root_is_folder
				? key_of(change, tempfile_final_name_hash(path_name(change->path)))
				: 0;
		if (!vec_push(leftovers, (struct leftover){ key, change }))
			return false;
	}
	vec_sort(leftovers, compare_keys);
	return true;
}

/* The newest is most likely a start of the file as it is now. The largest has most to match. */
static void pair(const struct changeset *changeset, struct change *file,
                 const struct leftovers *leftovers, const struct leftover *first)
{
	while (first > leftovers->items && first[-1].key == first->key)
		first--;
	struct change *newest = first->change;
	struct change *largest = first->change;
	for (const struct leftover *next = first;
	     next < leftovers->items + leftovers->count && next->key == first->key; next++) {
		struct change *change = next->change;
		change->partner = changeset_index(changeset, file);
		change->marks |= MARK_SUPERSEDED;
		newest = meta_is_newer(&change->old->meta, &newest->old->meta) ? change : newest;
		largest = change->old->size > largest->old->size ? change : largest;
	}
	newest->marks &= ~MARK_SUPERSEDED;
	largest->marks &= ~MARK_SUPERSEDED;
	file->origin = newest->old;
	file->partner = changeset_index(changeset, newest);
}

dr_status plan_resumption(struct changeset *changeset)
{
	DR_AUTO(vec_free) struct leftovers leftovers = { 0 };
	if (!list_leftovers(changeset, &leftovers))
		return DR_NO_MEMORY;
	FOR_EACH_CHANGE (file, changeset) {
		if (!leftovers.count || file->action != ACTION_RECEIVE)
			continue;

		/* A temporary file lies in the nearest folder that need not wait. */
		const struct change *housed = file;
		while (housed->parent != NO_CHANGE &&
		       changeset_at(changeset, housed->parent)->marks & MARK_BLOCKED)
			housed = changeset_at(changeset, housed->parent);
		struct leftover wanted = { .key = key_of(housed, tempfile_name_hash(
									 path_name(file->path))) };
		const struct leftover *found = bsearch(&wanted, leftovers.items, leftovers.count,
		                                       sizeof(wanted), compare_keys);
		if (found && found->change->partner == NO_CHANGE)
			pair(changeset, file, &leftovers, found);
	}
	return DR_OK;
}
