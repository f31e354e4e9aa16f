/* Takes entries from the earlier copies that --link-dest and its kin name. */
#include <string.h>

#include "base/bitmap.h"
#include "fsscan/disk/routes.h"
#include "recon/update/plan/stages.h"

/* The entry in reference `number` at a change's path, for a hard link that of its inode. */
static const struct entry *find_in(const struct changeset *changeset, size_t number,
                                   const struct change *change)
{
	char path[ANNEX_PREFIX_BYTES + 1 + PATH_MOST_BYTES + 1];
	const char *rest =
		changeset->rules->root_is_folder ? change->path : changeset->rules->root_name;
	size_t length = strlen(rest);
	memcpy(path, annex_path(number).text, ANNEX_PREFIX_BYTES);
	path[ANNEX_PREFIX_BYTES] = length ? '/' : '\0';
	memcpy(path + ANNEX_PREFIX_BYTES + 1, rest, length + 1);
	return changeset_old_inode(changeset, tree_entry_at(changeset->held, path));
}

static enum reference_fit judge(const struct changeset *changeset, const struct change *change,
                                const struct entry *reference)
{
	const struct entry *new = change->new;
	if (!reference || reference->kind != new->kind)
		return FIT_NONE;
	bool has_content =
		entry_is_file(new)
			? rules_take_for_same(changeset->rules, reference, new,
	                                      goal_meta(changeset->goal, change->position))
			: entry_is_folder(new) || entry_same_content(reference, new);
	if (!has_content)
		return FIT_KIND;
	return change_meta_differences(changeset, change, reference) ? FIT_CONTENT : FIT_ALL;
}

struct reference changeset_find_reference(const struct changeset *changeset,
                                          const struct change *change)
{
	struct reference best = { NULL, FIT_NONE };
	for (size_t i = 0; best.fit < FIT_ALL && i < changeset->rules->reference_count; i++) {
		const struct entry *entry = find_in(changeset, i, change);
		enum reference_fit fit = judge(changeset, change, entry);
		if (fit > best.fit)
			best = (struct reference){ entry, fit };
	}
	return best;
}

/* As in rsync, an exact match also takes the place of what the destination has. */
void plan_reference(const struct changeset *changeset, struct change *change)
{
	const struct rules *rules = changeset->rules;
	const struct entry *old = changeset_old_inode(changeset, change->old);
	if (!rules->reference_count || entry_is_folder(change->new) || change_is_link(change) ||
	    change->action == ACTION_SPARE || (old && !entry_is_file(change->new)))
		return;
	struct reference found = changeset_find_reference(changeset, change);
	if (found.fit < FIT_CONTENT || (old && old->stamp == found.entry->stamp))
		return;

	if (found.fit == FIT_ALL && rules->reference_use == REFERENCES_LINKED) {
		change->action = ACTION_LINK;
		change->origin = found.entry;
	} else if (found.fit == FIT_ALL && rules->reference_use == REFERENCES_COMPARED) {
		change->action = old && change->parent != NO_CHANGE ? ACTION_DELETE : ACTION_SPARE;
		change->origin = NULL;
		change->marks |= MARK_OMITTED;
	} else if (entry_is_file(change->new) &&
	           (!entry_is_file(old) || change->new->flags &ENTRY_REFERENCE)) {
		change->action = ACTION_COPY;
		change->origin = found.entry;
	} else {
		return;
	}
	change->marks |= MARK_REFERENCED;
}

/* Whether the source no longer has this file of a reference under its name. */
static bool has_left_its_name(const struct changeset *changeset, const struct entry *origin)
{
	const char *path = origin->path + ANNEX_PREFIX_BYTES + 1;
	size_t position = goal_find(changeset->goal, path, TREE_NOT_FOUND);
	const struct entry *now =
		position == TREE_NOT_FOUND ? NULL : changeset->goal->entries.items[position];
	return !entry_is_file(now) || now->size != origin->size ||
	       (!(now->flags & ENTRY_UNREAD) && !digest_equal(now->digest, origin->digest));
}

/* A mere copy is not linked, nor a file twice: that would make one file of two. */
dr_status plan_renamed_references(struct changeset *changeset)
{
	const struct rules *rules = changeset->rules;
	const struct tree *held = changeset->held;
	DR_AUTO(bitmap_free) struct bitmap is_taken = { 0 };
	if (!rules->reference_count || rules->reference_use != REFERENCES_LINKED ||
	    !rules->root_is_folder)
		return DR_OK;
	if (bitmap_reset(&is_taken, held->entries.count) != DR_OK)
		return DR_NO_MEMORY;
	FOR_EACH_CHANGE (change, changeset) {
		const struct entry *origin = change->origin;
		if (change->action != ACTION_COPY || !origin || change->marks & MARK_REFERENCED ||
		    annex_number(origin->path) >= rules->reference_count ||
		    bitmap_has(&is_taken, (size_t)(origin - held->entries.items)) ||
		    !has_left_its_name(changeset, origin) ||
		    change_meta_differences(changeset, change, origin) || rules->ignores_times)
			continue;
		bitmap_add(&is_taken, (size_t)(origin - held->entries.items));
		change->action = ACTION_LINK;
		if (plan_is_plain_move(changeset, change))
			change->marks &= ~MARK_UNPROVEN;
	}
	return DR_OK;
}
