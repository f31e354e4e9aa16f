/* Where letter case or Unicode form is ignored, a new name may lead to an old entry. That entry
 * must then be replaced, since deleting it later would delete the new one. */
#include <stdlib.h>

#include "recon/update/steps.h"

/* An entry that is to go is known by its stamp. Some file systems give each spelling an inode
 * number of its own, so it is also known by its path in lower case. */
struct alias {
	uint64_t key;
	struct step *step;
};

struct aliases {
	struct alias *items;
	size_t count, capacity;
};

static int compare_aliases(const void *a, const void *b)
{
	return DR_ORDER(((const struct alias *)a)->key, ((const struct alias *)b)->key);
}

static uint64_t folded_hash(const char *path)
{
	uint64_t hash = 0;
	for (; *path; path++)
		hash = hash_join(
			hash, (uint8_t)(*path >= 'A' && *path <= 'Z' ? *path - 'A' + 'a' : *path));
	return hash;
}

static struct step *find_alias(const struct aliases *aliases, uint64_t key, const struct stat *info)
{
	const struct alias *found = bsearch(&(struct alias){ .key = key }, aliases->items,
	                                    aliases->count, sizeof(*found), compare_aliases);
	return found && !(found->step->marks & MARK_RESPELLED) &&
	                       scan_looks_like(found->step->old, info)
	               ? found->step
	               : NULL;
}

static bool list_aliases(const struct update *update, struct aliases *aliases)
{
	FOR_EACH_STEP (step, update) {
		if (step->new || step->old->flags & ENTRY_EXCLUDED)
			continue;
		if (!vec_push(aliases, (struct alias){ folded_hash(step->old->path), step }) ||
		    (!(step->old->flags & ENTRY_SHARED) &&
		     !vec_push(aliases, (struct alias){ step->old->stamp, step })))
			return false;
	}
	vec_sort(aliases, compare_aliases);
	return true;
}

dr_status plan_spellings(struct update *update)
{
	DR_AUTO(vec_free) struct aliases aliases = { 0 };
	FOR_EACH_STEP (step, update) {
		const struct step *parent = step_parent(update, step);
		struct stat info;
		if (step->old || !parent || !entry_is_folder(parent->old) ||
		    parent->old->flags & ENTRY_UNLISTED ||
		    !walker_stat(&update->walker, step->new->path, &info))
			continue;
		if (!aliases.count && !list_aliases(update, &aliases))
			return DR_NO_MEMORY;
		if (!aliases.count)
			break;

		struct step *other = find_alias(&aliases, scan_stamp(&info), &info);
		if (!other)
			other = find_alias(&aliases, folded_hash(step->new->path), &info);
		if (other) {
			step->old = other->old;
			step->marks |= MARK_RESPELLED;
			other->marks |= MARK_RESPELLED;
		}
	}
	return DR_OK;
}
